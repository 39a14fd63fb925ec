# The specs: busted on each interpreter, and the C tests. SPEC names some of either kind.

SPEC ?= $(sort $(wildcard spec/*_spec.lua spec/c/*_test.c))
C_TESTS := $(patsubst %.c,$(BUILD)/%,$(filter %.c,$(SPEC)))
LUA_SPECS := $(filter-out %.c,$(SPEC))

# A C test with mpi in its name also links MPI, and is run under mpirun.
MPI_TESTS := $(foreach test,$(C_TESTS),$(if $(findstring mpi,$(notdir $(test))),$(test)))
C_TESTS := $(filter-out $(if $(filter yes,$(MPI)),,$(MPI_TESTS)),$(C_TESTS))

$(BUILD)/spec/c/%.o: spec/c/%.c
	$(COMPILE) $(MPI_CFLAGS)
$(MPI_TESTS): %: %.o $(BUILD)/libcascata_mpi.a $(BUILD)/libcascata.a
	$(LINK) $(MPI_LIBS) $(CORE_LIBS)
$(BUILD)/spec/c/%_test: $(BUILD)/spec/c/%_test.o $(BUILD)/libcascata.a
	$(LINK) $(CORE_LIBS)

.PHONY: test
test: $(C_TESTS) $(if $(LUA_SPECS),$(LUAS) $(LAUNCHER))
	@BUILD='$(BUILD)' LUAS='$(LUAS)' BUSTED_FLAGS='$(BUSTED_FLAGS)' \
	  bash tools/test.sh $(C_TESTS) $(LUA_SPECS)
