# The specs: busted on each interpreter, and the C tests. SPEC names some of either kind.

SPEC ?= $(sort $(wildcard spec/*_spec.lua spec/c/*_test.c))
C_TESTS := $(patsubst %.c,$(BUILD)/%,$(filter %.c,$(SPEC)))
LUA_SPECS := $(filter-out %.c,$(SPEC))

# Hosts that the MPI specs start.
MPI_HOSTS := $(if $(filter yes,$(MPI)),$(patsubst %.c,$(BUILD)/%,$(wildcard spec/mpi/*.c)))

$(BUILD)/spec/%.o: spec/%.c
	$(COMPILE) $(MPI_CFLAGS)
$(MPI_HOSTS): %: %.o $(BUILD)/libcascata_mpi.a $(BUILD)/libcascata.a
	$(LINK) $(MPI_LIBS) $(CORE_LIBS)
$(BUILD)/spec/c/%_test: $(BUILD)/spec/c/%_test.o $(BUILD)/libcascata.a
	$(LINK) $(CORE_LIBS)

.PHONY: run-tests
run-tests: $(C_TESTS) $(if $(LUA_SPECS),$(LUAS) $(LAUNCHER) $(MPI_HOSTS))
	@BUILD='$(BUILD)' LUAS='$(LUAS)' BUSTED_FLAGS='$(BUSTED_FLAGS)' \
	  bash tools/test.sh $(C_TESTS) $(LUA_SPECS)
