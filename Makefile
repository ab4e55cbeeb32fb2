BUILD ?= build
CFLAGS ?= -O3 -g1
WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
PROJECT_FLAGS = -std=c11 -D_GNU_SOURCE -I. -isystem /usr/include/suitesparse -pthread \
                -fno-math-errno -ffp-contract=off -fopenmp-simd -fvisibility=hidden $(WARNINGS)
LIBS = -lcholmod -lopenblas -lz -lm -pthread

LIBRARY_SOURCES = $(wildcard core/*.c core/*/*.c io/*.c io/*/*.c)
CLI_SOURCES = $(wildcard cli/*.c cli/*/*.c)
SUPPORT_SOURCES = $(wildcard tests/support/*.c)
TEST_SOURCES = $(wildcard tests/*/test_*.c tests/*/*/test_*.c)
BENCH_SOURCES = $(wildcard tests/bench/*.c)
objects = $(1:%.c=$(BUILD)/%.o)

all: $(BUILD)/sdpsolve

# Kernels may fuse multiplies and adds; other code, double-double above all, rounds as written.
$(BUILD)/%_kernel.o: PROJECT_FLAGS += -ffp-contract=fast
$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PROJECT_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libsdpsolve.a: $(call objects,$(LIBRARY_SOURCES))
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/sdpsolve: $(call objects,$(CLI_SOURCES)) $(BUILD)/libsdpsolve.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

# One program a suite. Wrapping the allocator lets a test fail each allocation in turn.
$(TEST_SOURCES:%.c=$(BUILD)/%): %: %.o $(call objects,$(SUPPORT_SOURCES)) $(BUILD)/libsdpsolve.a
	$(CC) $(CFLAGS) $(LDFLAGS) -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc $^ \
	    $(shell pkg-config --libs check) $(LIBS) -o $@

$(BENCH_SOURCES:%.c=$(BUILD)/%): %: %.o $(call objects,$(wildcard tests/support/generate*.c)) \
                                    $(BUILD)/libsdpsolve.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
.PHONY: all
