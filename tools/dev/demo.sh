#!/bin/bash
# Usage: demo.sh PROGRAM PICTURE, from the top of the checkout.
set -euo pipefail
program=$1
picture=$2

show() {
    echo "\$ $*"
    "$@"
}

# Two ranks on this machine alone, whatever its cores, and even as root in a container.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_plm=isolated OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_btl_vader_single_copy_mechanism=none
threads=$((($(nproc) + 1) / 2))

show "$program" simulate configs/scenes/dam_break.yaml
OMP_NUM_THREADS=$threads show mpirun -np 2 --oversubscribe --bind-to none \
    "$program" run configs/shots/dam_break.yaml --fresh
show "$program" preview build/scenes/dam_break/shot.h5 "$picture" --frames 36 --waves both
echo "The same frame without and with waves and whitewater is in $picture"
