# The CUDA back end. NVCC= builds without it.
NVCC ?= $(shell command -v nvcc || ls /usr/local/cuda/bin/nvcc 2>/dev/null)
# An nvcc that is too old, or that refuses this machine's C++ compiler, counts as none.
ifneq ($(NVCC),)
ifneq ($(shell gpu/suits.sh '$(NVCC)' '$(BUILD)' && echo yes),yes)
override NVCC =
endif
endif
GPU_HOST = $(filter-out gpu/absent.c,$(wildcard gpu/*.c))
GPU_KERNELS = $(wildcard gpu/*.cu)

ifeq ($(NVCC),)
GPU = $(BUILD)/gpu/absent.o
else
GPU = $(patsubst %,$(BUILD)/cuda/%.o,$(GPU_HOST) $(GPU_KERNELS) tests/gpu/headers.c)
CUDA_HOME ?= $(abspath $(dir $(realpath $(NVCC)))..)
# Debian's own toolkit is in the usual places, and naming /usr/include would upset their order.
CUDA_INCLUDE = $(addprefix -isystem ,$(filter-out /usr/include,$(CUDA_HOME)/include))
GPU_LIBS = -L$(CUDA_HOME)/lib64 -lcudart_static -lstdc++ -ldl -lrt -pthread
endif

# Code for each major architecture, and PTX for later ones. Nothing is fused, so sums round as on the CPU.
NVCC_FLAGS = -O3 -I. -arch=all-major --fmad=false -Xcompiler -fPIC,-fvisibility=hidden,-Wall,-Wextra \
             -Xptxas --warn-on-spills,--warn-on-local-memory-usage $(if $(findstring -Werror,$(CFLAGS)),-Werror all-warnings)

$(BUILD)/cuda/%.cu.o: %.cu | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@echo "  NVCC $<"
	@$(NVCC) $(NVCC_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/cuda/%.c.o: %.c | $(AFTER_SETUP)
	$(call compile,$(CUDA_INCLUDE))

# The libraries are made again when nvcc comes or goes.
GPU_STAMP = $(BUILD)/$(if $(NVCC),with,without)-cuda
$(GPU_STAMP):
	@mkdir -p $(@D) && rm -f $(BUILD)/with*-cuda && touch $@

# The same sources as C, for the tests' launcher.
LAUNCHER_INCLUDE = -Itests/gpu/launcher
LAUNCHER = $(patsubst %,$(BUILD)/launcher/%.o,$(GPU_HOST) $(GPU_KERNELS) tests/gpu/headers.c $(wildcard tests/gpu/launcher/*.c))

$(BUILD)/launcher/%.o: % | $(AFTER_SETUP)
	$(call compile,$(LAUNCHER_INCLUDE) -x c)

$(filter $(BUILD)/tests/gpu/%,$(TESTS)): $(BUILD)/tests/gpu/%_test: $(BUILD)/launcher/tests/gpu/%_test.c.o $(TEST_SUPPORT) $(APPLICATION) $(CORE) $(LAUNCHER)
	@mkdir -p $(@D)
	@$(LINK) $^ $(TEST_LIBS) -o $@

$(BUILD)/tests/on-card: $(BUILD)/tests/gpu/kernels_test.o $(TEST_SUPPORT) $(APPLICATION) $(BUILD)/libleeway.a
	@$(LINK) $^ $(TEST_LIBS) -o $@

$(BUILD)/bench-gpu: $(BUILD)/launcher/tests/gpu/bench.c.o $(SESSION) $(CORE) $(LAUNCHER)
	@$(LINK) $^ $(CORE_LIBS) -o $@

# DATA names the folder that holds pomdp/drive_boston.pomdp and pomdp/hallway2.pomdp. It is looked for beside the checkout.
bench-gpu: $(BUILD)/bench-gpu
	@$< $(or $(DATA),$(wildcard ../shared/data))

test-gpu: $(BUILD)/tests/on-card
	@$< --skip-without-a-card

which-nvcc:
	@echo $(NVCC)
