#!/bin/bash
# The job that `submit` queues: one run of catspaw, requeued if its time runs out or a rank is
# killed. SLURM runs a copy of this file, and may pass it no environment, so all that it needs to
# find comes as arguments:
#
#   job.sbatch JOBS_FOLDER SITE_FILE PROGRAM STOP_FILE ATTEMPTS mpi|chunk|stitch SHOT.yaml [OPTION...]

#SBATCH --requeue
#SBATCH --open-mode=append

warned="" cancelled="" step_pid=""
trap 'warned=yes; [[ -z $step_pid ]] || kill -USR1 "$step_pid" 2>/dev/null' USR1
trap 'cancelled=yes' TERM

if (($# < 7)); then
    echo "job.sbatch is not for sbatch by hand: use the submit script beside it" >&2
    exit 2
fi
folder=$1 site=$2 program=$3 stop_file=$4 attempts=$5 kind=$6 shot=$7
shift 7
attempt=$((${SLURM_RESTART_COUNT:-0} + 1))

say() {
    echo "$(date '+%F %T') job $SLURM_JOB_ID: $*"
}

# Fills `command`. Only the first attempt starts over, or each would undo the one before.
build_command() {
    case $kind in
    mpi) command=(run "$shot") ;;
    chunk) command=(run "$shot" --chunks "$SLURM_ARRAY_TASK_ID") ;;
    stitch) command=(stitch "$shot") ;;
    esac
    while (($#)); do
        if ((attempt > 1)) && [[ $1 == --redo ]]; then
            shift
        elif ((attempt == 1)) || [[ $1 != --fresh && $1 != --redo=* ]]; then
            command+=("$1")
        fi
        shift
    done
}

# Leaves the exit code in `code`. The shell takes a signal only while it waits for a background
# command, and each signal ends that wait early.
launch() {
    export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
    export SRUN_CPUS_PER_TASK=$OMP_NUM_THREADS # srun does not inherit it from SLURM 22.05 on
    export SLURM_EXPORT_ENV=ALL
    code=75
    [[ -z $warned$cancelled ]] || return
    "${LAUNCHER[@]}" "$program" "${command[@]}" &
    step_pid=$!
    while kill -0 "$step_pid" 2>/dev/null; do
        wait "$step_pid"
    done
    wait "$step_pid"
    code=$?
    step_pid=""
}

# Prints why another attempt may do better, or nothing. A failed chunk, a bad shot file (2) and a
# lack of memory (253) would only happen again.
reason_to_requeue() {
    if [[ -n $cancelled || -e $stop_file ]] || ((code == 0 || code == 2 || code == 253)); then
        return
    elif [[ -n $warned ]]; then
        echo "time is nearly up"
    elif ((code > 128)); then
        echo "a rank was killed by signal $((code - 128))"
    fi
}

requeue() {
    # One task of an array has the array's own id, which would requeue them all.
    local id=$SLURM_JOB_ID
    [[ $kind != chunk ]] || id=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    scontrol requeue Incomplete "$id"
}

# shellcheck source=jobs/site.bash
source "$folder/site.bash" && site_load "$folder" "$site" || exit 2
site_load_modules || exit 1
build_command "$@"
say "attempt $attempt of $attempts, $SLURM_NTASKS x ${SLURM_CPUS_PER_TASK:-1} cores" \
    "on $SLURM_JOB_NODELIST"
launch

reason=$(reason_to_requeue)
if ((code == 0)); then
    say "done"
elif [[ -n $reason ]] && ((attempt < attempts)); then
    say "$reason: requeueing"
    requeue || say "could not requeue. Submit the shot again to do what is left."
else
    say "${reason:+$reason, with no attempts left: }exit code $code." \
        "Submit the shot again to do what is left."
fi
exit "$code"
