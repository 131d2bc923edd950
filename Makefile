# Thin wrappers over CMake. Each first installs the Debian packages that it lacks; SETUP=: skips that.
BUILD ?= build
JOBS ?= $(shell nproc)
SETUP ?= scripts/setup.sh
CMAKE_FLAGS ?=
FUZZ_SECONDS ?= 600
BENCH_FLAGS ?=
FMM_FLAGS ?=
JOB_FLAGS ?= --peers
PARTS ?=
SOAK_SCENES ?= 2000
SOAK_SANITIZED_SCENES ?= $(SOAK_SCENES)
FIRST_SCENE ?= 1000

configure = cmake -S . -B $(1) -G Ninja --log-level=WARNING -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
  $(2) $(CMAKE_FLAGS)
with_tests = -DELASTRATA_TESTS=ON -DELASTRATA_BENCHMARKS=ON
without_tests = -DELASTRATA_TESTS=OFF -DELASTRATA_BENCHMARKS=OFF
with_python = -DELASTRATA_PYTHON=ON "-DPython_EXECUTABLE=$(CURDIR)/.venv/bin/python"
sanitizers = -DELASTRATA_TESTS=ON -DELASTRATA_BENCHMARKS=OFF -DCMAKE_BUILD_TYPE=None \
  "-DCMAKE_CXX_FLAGS=-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
# Each file alone and nothing inlined, so that two definitions of one name meet at the linker.
unoptimised = -DCMAKE_UNITY_BUILD=OFF -DELASTRATA_TESTS=ON -DELASTRATA_BENCHMARKS=OFF \
  -DCMAKE_BUILD_TYPE=None "-DCMAKE_CXX_FLAGS=-O0 -fsanitize=address -D_GLIBCXX_ASSERTIONS"

.PHONY: all core cluster demo test test-debug test-install wheel test-wheel test-aarch64 soak bench experiments lint sanitize fuzz clean
.NOTPARALLEL:

all:
	@$(SETUP) build python
	@scripts/venv.sh
	@$(call configure,$(BUILD),$(without_tests) $(with_python))
	cmake --build $(BUILD) -j $(JOBS)

# The command and the library, with no Python.
core:
	@$(SETUP) build
	@$(call configure,$(BUILD),$(without_tests) -DELASTRATA_PYTHON=OFF)
	cmake --build $(BUILD) -j $(JOBS)

# With PETSc and ScaLAPACK, so that MPI ranks can share a single solve.
cluster:
	@$(SETUP) build cluster
	@$(MAKE) --no-print-directory all

demo: all
	$(BUILD)/elastrata solve examples/400-particles.toml --out out/demo
	$(BUILD)/elastrata plot out/demo

test:
	@$(SETUP) build cluster python test
	@scripts/venv.sh test
	@$(call configure,$(BUILD),$(with_tests) $(with_python))
	cmake --build $(BUILD) -j $(JOBS)
	OMP_NUM_THREADS=1 ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure --no-tests=error

test-debug:
	@$(SETUP) build test
	@$(call configure,$(BUILD)-debug,$(unoptimised))
	cmake --build $(BUILD)-debug -j $(JOBS) --target quick_tests
	OMP_NUM_THREADS=1 ctest --test-dir $(BUILD)-debug -C Quick -R ^quick- -j $(JOBS) --output-on-failure --no-tests=error

# Scenes that fail or decline are saved in the build folder.
soak:
	@$(SETUP) build test
	@$(call configure,$(BUILD),$(with_tests))
	@$(call configure,$(BUILD)-sanitize,$(sanitizers))
	cmake --build $(BUILD) -j $(JOBS) --target test_net
	cmake --build $(BUILD)-sanitize -j $(JOBS) --target test_net
	cd $(BUILD) && ELASTRATA_WORKERS=$(JOBS) ELASTRATA_FIRST_SCENE=$(FIRST_SCENE) ELASTRATA_SCENES=$(SOAK_SCENES) tests/test_net
	cd $(BUILD)-sanitize && ELASTRATA_WORKERS=$(JOBS) ELASTRATA_FIRST_SCENE=$$(($(FIRST_SCENE) + $(SOAK_SCENES))) \
	  ELASTRATA_SCENES=$(SOAK_SANITIZED_SCENES) tests/test_net

test-install: all
	@$(SETUP) test install
	@scripts/venv.sh test
	@$(call configure,$(BUILD),$(with_tests))
	cmake --build $(BUILD) -j $(JOBS) --target test_numerics
	ELASTRATA_BUILD=$(BUILD) $(BUILD)/elastrata-python -m pytest -q tests/install/test_install.py

# For python3, or for another: make wheel PYTHON=python3.12
wheel:
	@$(SETUP) wheel python
	CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) scripts/wheel.sh $(BUILD)-wheel $(CMAKE_FLAGS)

test-wheel: wheel
	@$(SETUP) bare-root
	tests/install/bare_root.sh $(BUILD)-wheel

test-aarch64:
	@$(SETUP) aarch64
	scripts/aarch64_libraries.sh $(BUILD)-aarch64/libraries
	@$(call configure,$(BUILD)-aarch64,--toolchain cmake/Aarch64.cmake -DELASTRATA_MPI=OFF -DELASTRATA_TESTS=ON \
	  -DELASTRATA_BENCHMARKS=OFF)
	cmake --build $(BUILD)-aarch64 -j $(JOBS) --target test_coupling
	OMP_NUM_THREADS=1 ctest --test-dir $(BUILD)-aarch64 -R ^coupling$$ --verbose --no-tests=error --timeout 7200

bench:
	@$(SETUP) build cluster python test
	@scripts/venv.sh peers
	@$(call configure,$(BUILD),$(with_tests))
	cmake --build $(BUILD) -j $(JOBS) --target elastrata_cli benchmarks
	$(BUILD)/benchmarks/bench_fmm $(FMM_FLAGS)
	$(BUILD)/benchmarks/bench_scenes $(BENCH_FLAGS)
	$(BUILD)/benchmarks/bench_gradients --unchecked
	.venv/bin/python benchmarks/memory --build $(BUILD)
	.venv/bin/python benchmarks/ranks --build $(BUILD)
	.venv/bin/python benchmarks/jobs --build $(BUILD) $(JOB_FLAGS)

experiments: all
	@$(SETUP) test
	@$(call configure,$(BUILD),-DELASTRATA_BENCHMARKS=ON)
	cmake --build $(BUILD) -j $(JOBS) --target bench_manufactured
	$(BUILD)/elastrata-python -m experiments --build $(BUILD) $(PARTS)

lint:
	@$(SETUP) build cluster python test lint
	@scripts/venv.sh test
	@$(call configure,$(BUILD),$(with_tests) $(with_python))
	scripts/lint.sh $(BUILD)

sanitize:
	@$(SETUP) build test
	@$(call configure,$(BUILD)-sanitize,$(sanitizers))
	cmake --build $(BUILD)-sanitize -j $(JOBS)
	OMP_NUM_THREADS=1 ctest --test-dir $(BUILD)-sanitize -j $(JOBS) --output-on-failure --no-tests=error --timeout 7200

fuzz:
	@$(SETUP) build fuzz
	@$(call configure,$(BUILD)-fuzz,-DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None -DELASTRATA_FUZZERS=ON \
	  -DELASTRATA_TESTS=OFF -DELASTRATA_BENCHMARKS=OFF)
	cmake --build $(BUILD)-fuzz -j $(JOBS) --target fuzzers
	scripts/fuzz.sh $(BUILD)-fuzz $(FUZZ_SECONDS)

clean:
	rm -rf $(BUILD) $(BUILD)-debug $(BUILD)-sanitize $(BUILD)-fuzz $(BUILD)-wheel $(BUILD)-aarch64
