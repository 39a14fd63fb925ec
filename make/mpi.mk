# libcascata_mpi, when MPI is found. Only it and the Lua module cascata.mpi link MPI.

MPI_PACKAGE ?= $(firstword $(foreach name,mpi-c ompi-c mpich, \
  $(shell $(PKG_CONFIG) --exists $(name) 2>/dev/null && echo $(name))))
MPI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard core/mpi/*.c))
MPI ?= $(if $(and $(MPI_OBJECTS),$(MPI_PACKAGE)$(MPI_LIBS)),yes,no)

ifeq ($(MPI),yes)
MPI_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(MPI_PACKAGE)))
MPI_LIBS ?= $(shell $(PKG_CONFIG) --libs $(MPI_PACKAGE))

LIBRARIES += cascata_mpi
all: $(BUILD)/libcascata_mpi.a $(BUILD)/libcascata_mpi.so

$(MPI_OBJECTS): $(BUILD)/%.o: %.c
	$(COMPILE) $(MPI_CFLAGS)

$(BUILD)/libcascata_mpi.a: $(MPI_OBJECTS)
	$(ARCHIVE)

$(BUILD)/libcascata_mpi.so.$(VERSION): $(MPI_OBJECTS)
	$(LINK_LIBRARY) $(MPI_LIBS)
endif
