# Targets: all (the default), setup, demo, test, test-python, test-report, test-gpu, fuzz, bench, bench-gpu, bench-peers,
# reproduce, lint, format, install, uninstall, deb, dist, clean.
# BUILD names the output folder, and SANITIZE a list for -fsanitize.
BUILD ?= build
CFLAGS ?= -O3 -g
MAKEFLAGS += --no-builtin-rules -j$(shell nproc 2>/dev/null || echo 2)

PACKAGES = build-essential pkg-config libglpk-dev libsuitesparse-dev libreadline-dev libncurses-dev \
           libjansson-dev libcmocka-dev zlib1g-dev libarchive-dev liblz4-dev xz-utils libexpat1-dev tmux clang-format clang-tidy libomp-dev \
           python3 python3-venv git parallel locales

WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
           -Wno-unused-parameter -Wno-psabi -Wno-missing-braces
LANGUAGE = -std=c17 -D_GNU_SOURCE -I. -isystem /usr/include/suitesparse -fopenmp
SANITIZERS = $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(SANITIZERS) -fPIC -fvisibility=hidden -fno-math-errno -MMD -MP \
          $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) -fopenmp $(SANITIZERS) $(CFLAGS) $(LDFLAGS)
# These are expanded only inside recipes, which run after `setup` has installed what they ask about.
CORE_LIBS = -ljansson -lglpk -lamd -larchive -llz4 -lexpat -lz -lm $(GPU_LIBS)
PROGRAM_LIBS = $(shell pkg-config --libs readline ncursesw) -pthread $(CORE_LIBS)
TEST_LIBS = $(shell pkg-config --libs cmocka) $(PROGRAM_LIBS)

sources = $(sort $(shell find $(1) -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
EMBEDDED = $(sort $(wildcard models/*/*.mdp models/*/*.pomdp models/*/*.prism models/*/*.track models/*/*.lw)) \
    docs/glossary.md
EMBEDDED += repl/report/page.html repl/report/page.js
CORE = $(call objects,$(call sources,core))
# These need a terminal, and stay out of the library.
TERMINAL = $(wildcard repl/terminal/*.c) $(filter-out tui/main.c,$(call sources,tui))
SESSION = $(call objects,$(filter-out $(TERMINAL),$(call sources,models repl))) $(BUILD)/embedded.o
APPLICATION = $(call objects,$(TERMINAL)) $(SESSION)
TEST_SOURCES = $(filter %_test.c,$(call sources,tests))
TEST_SUPPORT = $(call objects,$(call sources,tests/support))
TESTS = $(patsubst %.c,$(BUILD)/%,$(TEST_SOURCES))
ALL_CODE = $(sort $(shell find core gpu models repl tui tests examples -name '*.[ch]' -o -name '*.cu*'))

.PHONY: all setup demo test test-python test-gpu bench-gpu which-nvcc fuzz build-fuzzer install uninstall deb dist bench bench-peers reproduce lint format clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/leeway $(BUILD)/libleeway.a $(BUILD)/libleeway.so

setup:
	@scripts/setup.sh $(PACKAGES)

# When `setup` is among the goals, nothing is compiled before it has finished.
AFTER_SETUP = $(filter setup,$(MAKECMDGOALS))

define compile
@mkdir -p $(@D)
@echo "  CC $<"
@$(COMPILE) $(1) -c $< -o $@
endef

include gpu/gpu.mk packaging/install.mk

$(BUILD)/%.o: %.c | $(AFTER_SETUP)
	$(call compile)

$(BUILD)/embedded.o: models/embed.sh models/catalog.h $(EMBEDDED) | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@models/embed.sh $(EMBEDDED) > $(@:.o=.c)
	@$(COMPILE) -c $(@:.o=.c) -o $@

# One object whose own short names are local, so that they cannot clash with a program's.
$(BUILD)/session.o: $(SESSION)
	@$(LD) -r $^ -o $@
	@objcopy --wildcard --keep-global-symbol='lw_*' $@

$(BUILD)/libleeway.a: $(CORE) $(BUILD)/session.o $(GPU) $(GPU_STAMP)
	@rm -f $@
	@$(AR) rcs $@ $(CORE) $(BUILD)/session.o $(GPU)

# The library is never unloaded, since a thread that has used it runs some of its code when it ends.
$(BUILD)/libleeway.so: $(CORE) $(SESSION) $(GPU) $(GPU_STAMP)
	@$(LINK) -shared -Wl,-soname,libleeway.so.0,--exclude-libs,ALL,-z,nodelete $(CORE) $(SESSION) $(GPU) $(CORE_LIBS) -o $@
	@ln -sf libleeway.so $@.0

$(BUILD)/leeway: $(BUILD)/tui/main.o $(APPLICATION) $(BUILD)/libleeway.a
	@$(LINK) $^ $(PROGRAM_LIBS) -o $@

$(BUILD)/tests/%_test: $(BUILD)/tests/%_test.o $(TEST_SUPPORT) $(APPLICATION) $(BUILD)/libleeway.a
	@$(LINK) $(filter %.o,$^) $(BUILD)/libleeway.a $(TEST_LIBS) -o $@

$(BUILD)/tests/fuzz/replay_test: $(BUILD)/tests/fuzz/targets.o

$(BUILD)/fuzzer: $(BUILD)/tests/fuzz/main.o $(BUILD)/tests/fuzz/targets.o $(APPLICATION) $(BUILD)/libleeway.a
	@$(LINK) -fsanitize=fuzzer $^ $(PROGRAM_LIBS) -o $@

FUZZ ?= pomdp pomdpx drn prism props track osm maze alpha policy pg csv json leeway lw
FUZZ_SECONDS ?= 600

fuzz: $(addprefix fuzz-,$(FUZZ))

fuzz-%: build-fuzzer
	@scripts/fuzz.sh build/fuzz/fuzzer $* $(FUZZ_SECONDS)

build-fuzzer:
	@scripts/setup.sh clang libclang-rt-dev
	@$(MAKE) -s BUILD=build/fuzz CC=clang NVCC= SANITIZE=address,undefined,fuzzer-no-link WARNINGS=-w \
	    CFLAGS='-O1 -g -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION' build/fuzz/fuzzer

$(BUILD)/bench: $(BUILD)/leeway
$(BUILD)/bench: $(call objects,$(call sources,tests/bench)) $(APPLICATION) $(BUILD)/libleeway.a
	@$(LINK) $(filter-out %/leeway,$^) $(PROGRAM_LIBS) -o $@

demo: $(BUILD)/leeway
	@$(BUILD)/leeway -f models/demo.lw
	@if [ -t 0 ] && [ -t 1 ] && [ "$${TERM:-dumb}" != dumb ]; then \
	    $(BUILD)/leeway -c 'echo; echo "Next, the dashboard. Hold the + key there; ? lists the keys."; pause' && \
	    $(BUILD)/leeway --dashboard -c 'load racetrack; sweep slack 0 5 points=6; slack 1 1; solve'; fi

$(BUILD)/examples/%: $(BUILD)/examples/%.o $(BUILD)/libleeway.so
	@$(LINK) $< -L$(BUILD) -Wl,-rpath,$(abspath $(BUILD)) -lleeway -o $@

test: all $(TESTS) $(BUILD)/examples/climb
	@LEEWAY=$(abspath $(BUILD)/leeway) EXAMPLE_CC='$(CC) $(SANITIZERS)' \
	    INSTALL='env MAKEFLAGS= make -s BUILD=$(BUILD) NVCC=$(NVCC) LDCONFIG=true' scripts/run-tests.sh $(TESTS)

test-python:
	@env MAKEFLAGS= scripts/test-python.sh

# The page of `export report`, in a real browser.
.PHONY: test-report
test-report: $(BUILD)/leeway
	@scripts/setup.sh chromium
	@LEEWAY=$(BUILD)/leeway python3 -B tests/report/browser_test.py

# MODELS takes paths; without it the built-in models are measured. DATA adds the tests of growth.
bench: $(BUILD)/bench
	@LEEWAY=$(BUILD)/leeway $(BUILD)/bench $(MODELS)
	@[ -z "$(DATA)" ] || python3 tests/bench/growth.py $(BUILD)/leeway "$(DATA)"

TRACKS ?= racetrack
PROGRAMS ?= models/samples/courier.prism

bench-peers: $(BUILD)/bench
	@test -x $(BUILD)/peers/bin/pip || python3 -m venv $(BUILD)/peers
	@$(BUILD)/peers/bin/pip install -q stormpy==2.0.0 highspy==1.16.1
	@$(BUILD)/bench --kernels $(lastword $(TRACKS))
	@$(BUILD)/peers/bin/python tests/bench/peers.py $(BUILD)/leeway $(TRACKS)
	@$(BUILD)/peers/bin/python tests/bench/listing.py $(BUILD)/leeway $(PROGRAMS)
	@[ -z "$(DATA)" ] || $(BUILD)/peers/bin/python -B tests/bench/field.py $(BUILD)/leeway "$(DATA)"

# DATA names a folder with the papers' own tracks and models.
reproduce: $(BUILD)/leeway
	@python3 reproduce/run.py $(BUILD)/leeway $(BUILD)/reproduced "$(DATA)"

PYTHON_CODE = setup.py $(wildcard python/leeway/*.py reproduce/*.py tests/bench/*.py tests/report/*.py)
LINTERS = $(BUILD)/linters/bin

$(LINTERS)/mypy: | $(AFTER_SETUP)
	@python3 -m venv $(BUILD)/linters
	@$(LINTERS)/pip install -q ruff==0.17.8 mypy==2.5.0 numpy types-setuptools

lint: $(patsubst %,$(BUILD)/%.tidy,$(filter %.c %.cu,$(ALL_CODE))) $(LINTERS)/mypy
	@clang-format --dry-run -Werror $(ALL_CODE)
	scripts/check-includes.sh
	$(LINTERS)/mypy --strict --cache-dir $(BUILD)/mypy $(PYTHON_CODE)
	$(LINTERS)/ruff check --no-cache $(PYTHON_CODE) tests/python

# The analyser follows 20,000 steps from each function. Its usual 225,000 take a quarter of an hour.
$(BUILD)/%.tidy: % .clang-tidy $(filter %.h,$(ALL_CODE))
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) $(LAUNCHER_INCLUDE) -x c -Xclang -analyzer-config -Xclang max-nodes=20000 \
	    > $@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

format:
	@clang-format -i $(ALL_CODE)

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
