# `make run` and `make test` need cargo, make, g++ and Python, and install the rest of what they need.
# Ask your own question with: make run ARGS='fip instances/triangle.json'

ARGS ?= optimal-ne instances/four-links.json --solver milp
FEATURES ?= highs
PYTHON ?= python3
TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
VENV = $(TARGET)/venv
# One profile for every target, so that HiGHS and the dependencies are compiled once.
CARGO_FLAGS = --release --locked --features '$(FEATURES)'
# The tests' programs go to a folder of their own, and leave the fast `verify` where it is.
CHECKED = $(TARGET)/checked
CHECKED_CARGO = MAKEFLAGS= CARGO_BUILD_BUILD_DIR='$(TARGET)' CARGO_TARGET_DIR='$(CHECKED)' PYO3_BUILD_EXTENSION_MODULE=1 cargo
CHECKED_FLAGS = $(CARGO_FLAGS) --workspace --config .cargo/checked.toml

.PHONY: run test test-rust test-python test-microlp checked venv wheel bench build install tools

run: tools
	cargo run $(CARGO_FLAGS) -- $(ARGS)

test:
	@$(MAKE) --no-print-directory --jobs 2 checked venv
	@$(MAKE) --no-print-directory test-rust test-python

test-rust: checked
	$(CHECKED_CARGO) test $(CHECKED_FLAGS)

# The Rust tests again, in a build without HiGHS.
test-microlp: FEATURES =
test-microlp:
	$(CHECKED_CARGO) test $(CHECKED_FLAGS) --tests

# Lays the package out as a wheel does, around the library that the Rust tests were built with.
test-python: checked venv
	rm -rf '$(CHECKED)/psne'
	cp -R python/psne '$(CHECKED)/psne'
	cp '$(CHECKED)'/release/lib_native.[sd][oy]* '$(CHECKED)/psne/_native.abi3.so'
	PYTHONPATH='$(CHECKED)' '$(VENV)/bin/python' -m pytest

checked: tools
	$(CHECKED_CARGO) build $(CHECKED_FLAGS) --lib --bins --test outside

venv:
	@test -x '$(VENV)/bin/pip' || $(PYTHON) -m venv '$(VENV)'
	'$(VENV)/bin/pip' install --quiet --no-compile --disable-pip-version-check --requirement python/tests/requirements.txt

# Writes the wheel to wheels/ under the target folder.
wheel: tools venv
	'$(VENV)/bin/maturin' build $(CARGO_FLAGS) --interpreter '$(VENV)/bin/python'

# Races the peers, which it installs under the target folder. Pick rows with BENCH='graphical --seed 7'.
bench: build
	$(PYTHON) -m venv '$(TARGET)/peers'
	'$(TARGET)/peers/bin/pip' install --quiet --requirement benches/requirements.txt
	'$(TARGET)/peers/bin/python' benches/breadth.py '$(TARGET)/release/verify' $(BENCH)

build: tools
	cargo build $(CARGO_FLAGS)

install: tools
	cargo install --locked --features '$(FEATURES)' --path .

tools:
	@sh .ci/install-build-tools
