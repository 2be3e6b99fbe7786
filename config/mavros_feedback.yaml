/**:
  ros__parameters:
    feedback.enabled: true
    feedback.type: mavros
