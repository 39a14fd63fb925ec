# shellcheck shell=sh
# For runs on one machine. Open MPI otherwise refuses root, and more ranks than cores. The ranks
# talk through memory and the loopback interface only.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1
export OMPI_MCA_oob_tcp_if_include=lo
