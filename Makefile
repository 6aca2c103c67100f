# `make run` and `make test` need cargo, make and g++, and install the rest of what HiGHS needs.
# Ask your own question with: make run ARGS='fip instances/triangle.json'

ARGS ?= optimal-ne instances/four-links.json --solver milp
TARGET = $(or $(CARGO_TARGET_DIR),target)
# One profile for every target, so that HiGHS is compiled once.
CARGO_FLAGS = --release --locked --features highs

.PHONY: run test bench build install tools

run: tools
	cargo run $(CARGO_FLAGS) -- $(ARGS)

test: tools
	cargo test $(CARGO_FLAGS)

# Races the peers, which it installs under the target folder. Pick suites with SUITES='sinr-60 disk-700'.
bench: build
	python3 -m venv $(TARGET)/peers
	$(TARGET)/peers/bin/pip install --quiet --requirement benches/requirements.txt
	$(TARGET)/peers/bin/python benches/race.py $(TARGET)/release/verify $(SUITES)

build: tools
	cargo build $(CARGO_FLAGS)

install: tools
	cargo install --locked --features highs --path .

tools:
	@sh .ci/install-build-tools
