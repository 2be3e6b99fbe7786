"""The node's subscriptions, publishers, transforms and geographic services."""
