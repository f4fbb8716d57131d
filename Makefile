# `make demo` and `make test` install whatever they need first.

export PATH := $(PATH):$(HOME)/.cargo/bin
VENV := target/venv
BINARY := $(or $(CARGO_TARGET_DIR),target)/debug/minthint

.PHONY: demo test test-toolchains test-cgroups soak lint venv tools test-tools check-install

demo: tools
	@scripts/check-sandbox
	cargo build --workspace --locked --bin minthint
	scripts/demo "$(BINARY)"

# Building the binary together with the tests gives both the same features, so nothing is compiled twice.
test: venv
	scripts/install-browser $(VENV)
	cargo build --workspace --locked --bins --tests
	MINTHINT_TEST_BINARY="$(abspath $(BINARY))" cargo test --workspace --locked --no-fail-fast

# These three need root and take minutes, so CI runs none of them.
test-toolchains:
	@scripts/install-tools --for-toolchains
	scripts/test-aarch64-coverage
	cargo build --workspace --locked --bins --tests
	scripts/test-toolchains "$(BINARY)"

test-cgroups:
	@scripts/install-tools --for-cgroups
	cargo build --workspace --locked --bins --tests
	scripts/test-cgroups "$(BINARY)"

soak:
	@scripts/install-tools --for-soak
	cargo build --workspace --locked --bins --tests
	benchmarks/soak.py --binary "$(BINARY)"

lint: venv
	cargo fmt --all --check
	cargo clippy --workspace --locked --all-targets -- --deny warnings
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

check-install: tools
	scripts/check-install

tools:
	@scripts/install-tools

test-tools:
	@scripts/install-tools --for-tests

venv: $(VENV)/installed

$(VENV)/installed: integration-tests/requirements.txt | test-tools
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
