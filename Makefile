# docs/building.md describes the targets and the variables.
BUILD ?= build
CFLAGS ?= -O3 -g1
LINK ?= auto
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/.*define SDP_VERSION "\(.*\)"/\1/p' core/sdpsolve.h)
COMPILER_MACROS := $(shell $(CC) -dM -E -xc /dev/null 2>/dev/null)
IS_CLANG := $(findstring __clang__,$(COMPILER_MACROS))
SONAME = libsdpsolve.so.$(firstword $(subst ., ,$(VERSION)))

LANGUAGE_FLAGS = -std=c11 -D_GNU_SOURCE -I. -isystem /usr/include/suitesparse
WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
           $(if $(WERROR),-Werror)
PROJECT_FLAGS = $(LANGUAGE_FLAGS) -pthread -fno-math-errno -ffp-contract=off -fopenmp-simd \
                -fPIC -fvisibility=hidden -fno-semantic-interposition $(WARNINGS)
LIBS = -lcholmod -lopenblas -lmatio -lmpfr -lgmp -lz -lm -pthread

# The sources below these folders. Those that need mpi.h are left to mk/mpi.mk.
sources_in = $(sort $(shell find $1 -name '*.c' -not -path '*/mpi/*'))
LIBRARY_SOURCES := $(call sources_in,core io)
CLI_SOURCES := $(call sources_in,cli)
# core/linalg/native.h explains the sources that are compiled for wider vectors too.
WIDER_LANES = $(if $(findstring __x86_64__,$(COMPILER_MACROS)),4 8)
objects = $(1:%.c=$(BUILD)/%.o) \
          $(foreach n,$(WIDER_LANES),$(patsubst %_lanes.c,$(BUILD)/%_$(n)_lanes.o,$(filter %_lanes.c,$1)))

# The program and the tests link every name; users get libraries that export only sdp_*.
INTERNAL_LIBRARY = $(BUILD)/libsdpsolve.a
STATIC_LIBRARY = $(BUILD)/lib/libsdpsolve.a
SHARED_LIBRARY = $(BUILD)/lib/libsdpsolve.so.$(VERSION)

.PHONY: all demo clean
.DELETE_ON_ERROR:
.SUFFIXES:

all: $(BUILD)/sdpsolve $(STATIC_LIBRARY) $(SHARED_LIBRARY)

demo: all
	$(BUILD)/sdpsolve data/example.dat-s

clean:
	rm -rf $(BUILD)

# Kernels may fuse multiplies and adds; other code, double-double above all, rounds as written.
$(BUILD)/%kernel.o $(BUILD)/%_lanes.o: PROJECT_FLAGS += -ffp-contract=fast

define compile
@mkdir -p $(@D)
$(call say,CC $< $(firstword $1))$(CC) $(PROJECT_FLAGS) $1 $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@
$(if $(IS_CLANG),@sh mk/name-clones.sh '$(OBJCOPY)' $@)
endef

$(BUILD)/%.o: %.c Makefile | $(BUILD)/has-packages
	$(call compile)
$(BUILD)/%_4_lanes.o: %_lanes.c Makefile | $(BUILD)/has-packages
	$(call compile,-DNATIVE_LANES=4 -mavx2 -mfma)
$(BUILD)/%_8_lanes.o: %_lanes.c Makefile | $(BUILD)/has-packages
	$(call compile,-DNATIVE_LANES=8 -mavx512f)

$(INTERNAL_LIBRARY): $(call objects,$(LIBRARY_SOURCES))
	$(call say,AR $@)rm -f $@ && $(AR) rcs $@ $^

include mk/common.mk mk/deps.mk mk/link.mk mk/python.mk mk/test.mk mk/lint.mk mk/install.mk \
        mk/mpi.mk
-include $(shell find $(BUILD) -type f -name '*.d' 2>/dev/null)
