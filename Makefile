# `make run` and `make test` need cargo, make and g++, and install the rest of what HiGHS needs.
# Ask your own question with: make run ARGS='fip instances/triangle.json'

ARGS ?= optimal-ne instances/four-links.json --solver milp
# One profile for every target, so that HiGHS is compiled once.
CARGO_FLAGS = --release --locked --features highs

.PHONY: run test build install tools

run: tools
	cargo run $(CARGO_FLAGS) -- $(ARGS)

test: tools
	cargo test $(CARGO_FLAGS)

build: tools
	cargo build $(CARGO_FLAGS)

install: tools
	cargo install --locked --features highs --path .

tools:
	@sh .ci/install-build-tools
