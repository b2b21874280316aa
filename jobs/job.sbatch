#!/bin/bash
# The job that `submit` queues: one run of catspaw, requeued if its ranks are stopped, killed
# or frozen. SLURM runs a copy of this file, and may pass it no environment, so all that it needs to
# find comes as arguments:
#
#   job.sbatch JOBS_FOLDER SITE_FILE PROGRAM STOP_FILE ATTEMPTS mpi|chunk|stitch SHOT.yaml [OPTION...]

#SBATCH --requeue
#SBATCH --open-mode=append

warned="" cancelled="" step_pid=""
trap 'warned=${warned:-$SECONDS}; [[ -z $step_pid ]] || kill -USR1 "$step_pid" 2>/dev/null' USR1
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
    # srun does not inherit the cores from SLURM 22.05 on. Under mpirun, the variable would reach
    # the srun that starts a node's daemon, and hold all that node's ranks to one rank's cores.
    unset SRUN_CPUS_PER_TASK
    [[ " ${LAUNCHER[*]##*/} " != *" srun "* ]] || export SRUN_CPUS_PER_TASK=$OMP_NUM_THREADS
    export SLURM_EXPORT_ENV=ALL
    code=75
    [[ -z $warned$cancelled ]] || return
    "${LAUNCHER[@]}" "$program" "${command[@]}" &
    step_pid=$!
    while kill -0 "$step_pid" 2>/dev/null; do
        if [[ -z $warned ]]; then
            wait "$step_pid"
        elif ((SECONDS - warned < WARNING_SECONDS - WARNING_SECONDS / 8)); then
            sleep 0.2
        else
            # A frozen rank with no other to see it would hold the job until SLURM timed it out.
            say "the ranks have not ended $((SECONDS - warned)) s after the warning"
            kill "$step_pid"
            return
        fi
    done
    wait "$step_pid"
    code=$?
    step_pid=""
}

# One task of an array has the array's own id, which would stand for them all.
own_id() {
    if [[ $kind == chunk ]]; then
        echo "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    else
        echo "$SLURM_JOB_ID"
    fi
}

# The launcher gives 1 or 137 for it, as it does for other causes. Without accounting, no one tells.
lacked_memory() {
    ((code == 253)) || [[ $(sacct -n -P -o State -j "$(own_id)" 2>/dev/null) == *OUT_OF_ME* ]]
}

# A cancel reaches the ranks first, and they may have ended before this script hears of it.
is_cancelled() {
    [[ -n $cancelled || $(squeue -h -o %T -j "$(own_id)" 2>/dev/null) =~ CANCELLED|COMPLETING ]]
}

# A job that has lost a rank must end by MPI_Abort, which SLURM may report as a kill.
is_complete() {
    local words=() state
    [[ $kind != chunk && -z $cancelled ]] && ((code > 128)) || return
    while (($#)); do
        [[ $1 != --set ]] || words+=("$1" "$2")
        [[ $1 != --set=* ]] || words+=("$1")
        shift
    done
    state=$("$program" status "$shot" "${words[@]}" --quick --json 2>/dev/null)
    [[ $state == '{"complete": true'* ]]
}

# Prints why another attempt may do better, or nothing. A failed chunk and a bad shot file (2) would
# only happen again.
reason_to_requeue() {
    if [[ -e $stop_file ]] || ((code == 2)) || is_cancelled; then
        return
    elif [[ -n $warned ]]; then
        echo "time is nearly up"
    elif ((code == 75)); then
        echo "the ranks were asked to stop"
    elif ((code > 128)); then
        echo "a rank was killed by signal $((code - 128))"
    fi
}

# shellcheck source=jobs/site.bash
source "$folder/site.bash" && site_load "$folder" "$site" || exit 2
site_load_modules || exit 1
build_command "$@"
say "attempt $attempt of $attempts, $SLURM_NTASKS x ${SLURM_CPUS_PER_TASK:-1} cores" \
    "on $SLURM_JOB_NODELIST"
launch

if ((code == 0)) || is_complete "$@"; then
    code=0
    say "done"
elif lacked_memory; then
    say "out of memory: exit code $code. Ask for more, as with --mem-per-cpu, and submit again."
elif reason=$(reason_to_requeue) && [[ -n $reason ]] && ((attempt < attempts)); then
    say "$reason: requeueing"
    scontrol requeue Incomplete "$(own_id)" ||
        say "could not requeue. Submit the shot again to do what is left."
else
    say "${reason:+$reason, with no attempts left: }exit code $code." \
        "Submit the shot again to do what is left."
fi
exit "$code"
