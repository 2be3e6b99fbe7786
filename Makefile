# Each target does its own set-up in a virtual environment, and needs no ROS.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The environment has its own ROS wheels, which must not mix with a sourced ROS.
unexport PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH COLCON_PREFIX_PATH CMAKE_PREFIX_PATH
unexport ROS_DISTRO RMW_IMPLEMENTATION ROS_LOCALHOST_ONLY ROS_DISCOVERY_SERVER ROS_STATIC_PEERS
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

# The algebra against its oracles, the filter's honesty, and one way through the commands and the node.
QUICK := geodesy strapdown sensors models/test_jacobians.py aids/test_aid_jacobians.py \
	estimation/test_kalman.py estimation/test_navigator.py estimation/test_update_rate.py \
	judge/test_fault_test.py judge/test_monitor.py judge/test_false_fixes.py faults/test_wiring.py \
	recordings/test_csv_reader.py recordings/test_bags.py cli/test_run.py ros/test_operation.py

.PHONY: demo test quick lint parameters

demo: $(VENV)/has-ros,fast
	$(BIN)/ins-error demo

# Three workers, since the tests over DDS spend much of their time waiting.
test: lint
	$(BIN)/python -m pytest -n 3 -ra

quick: lint
	$(BIN)/python -m pytest -n 2 -q $(addprefix test/,$(QUICK))

lint: $(VENV)/has-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

parameters: $(VENV)/has-fast
	$(BIN)/python -m ins_error_node.parameters.reference docs/parameters.md

$(VENV)/has-%: setup.py requirements.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -c requirements.txt -e ".[$*]"
	touch $@
