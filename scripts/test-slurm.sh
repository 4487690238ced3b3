#!/usr/bin/env bash
# Starts a private Slurm on loopback, sends studies through it while tasks are killed,
# requeued, timed out and cancelled, and compares each with a local run.
# Needs Debian's slurmctld, slurmd, slurm-client and munge, but not root.
# Usage: scripts/test-slurm.sh PRICELAB
set -euo pipefail
pricelab=$(realpath "${1:?usage: test-slurm.sh PRICELAB}")
PATH=$PATH:/usr/sbin

fail() {
	echo "test-slurm: $*" >&2
	exit 1
}

for tool in munged slurmctld slurmd sbatch; do
	command -v "$tool" >/dev/null || fail "needs $tool: install slurmctld, slurmd, slurm-client and munge"
done

# The daemons listen on the address of the host's name, whatever slurm.conf says.
# If that is not loopback, root can give them a name of their own.
if [[ $(getent ahostsv4 "$(hostname)") != 127.* ]]; then
	[ "$(hostname)" != localhost ] && unshare --uts true ||
		fail "Slurm would listen beyond loopback: give $(hostname) a 127.x address in /etc/hosts, or run as root"
	exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$0" "$pricelab"
fi

# Settings for a real cluster must not reach this one.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SCONTROL_@}"
dir=$(mktemp -d)
export SLURM_CONF=$dir/slurm.conf
daemons=()
started=

# await waits until a command succeeds.
await() {
	local what=$1 end=$((SECONDS + 180))
	shift
	until "$@"; do
		[ $SECONDS -lt $end ] || fail "gave up waiting for $what"
		sleep 0.1
	done
}

queue_is_empty() { sleep 1 && [ -z "$(squeue --noheader)" ]; }

stop_cluster() {
	local code=$? i
	set +e
	if [ $code != 0 ]; then
		find "$dir" -name '*.log' -exec tail -n 15 -v {} + >&2
	fi
	if [ -n "$started" ]; then
		scancel --user="$(id -un)"
		for ((i = 0; i < 60; i++)); do queue_is_empty && break; done
	fi
	for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
		kill "${daemons[i]}"
		wait "${daemons[i]}"
	done 2>/dev/null
	rm -rf "$dir"
	exit $code
}
trap stop_cluster EXIT
trap 'exit 130' INT TERM

# free_port picks a port below the ephemeral range that no socket has.
free_port() {
	local port=$(($1 + RANDOM % 5000))
	while grep -qs ":$(printf %04X $port) " /proc/net/tcp /proc/net/tcp6; do port=$((port + 1)); done
	echo $port
}

node_is_idle() { [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; }

start_cluster() {
	mkdir "$dir/state" "$dir/spool"
	(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
	# cred_expire is also the wait of a requeued job. MaxArraySize makes four shards two arrays.
	cat >"$SLURM_CONF" <<-END
		ClusterName=pricelab
		SlurmctldHost=$(hostname -s)(127.0.0.1)
		SlurmctldPort=$(free_port 20000)
		SlurmdPort=$(free_port 26000)
		CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
		SlurmUser=$(id -un)
		SlurmdUser=$(id -un)
		AuthInfo=socket=$dir/munge.socket,cred_expire=15
		StateSaveLocation=$dir/state
		SlurmdSpoolDir=$dir/spool
		SlurmctldPidFile=$dir/slurmctld.pid
		SlurmdPidFile=$dir/slurmd.pid
		MailProg=/bin/true
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU
		SchedulerParameters=sched_interval=1,batch_sched_delay=0
		SlurmdParameters=config_overrides
		MaxArraySize=4
		NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=8 RealMemory=4000
		PartitionName=other Nodes=node Default=YES
		PartitionName=short Nodes=node
	END
	munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
		--pid-file="$dir/munged.pid" --seed-file="$dir/munged.seed" >"$dir/munged.log" 2>&1 &
	daemons+=($!)
	await munged test -S "$dir/munge.socket"
	slurmctld -D >"$dir/slurmctld.log" 2>&1 &
	daemons+=($!)
	slurmd -D -N node >"$dir/slurmd.log" 2>&1 &
	daemons+=($!)
	await "the node" node_is_idle
	started=yes
}

# expect fails unless its input matches a pattern.
expect() {
	local text
	text=$(cat)
	grep -Eq -- "$1" <<<"$text" || fail "no /$1/ in:"$'\n'"$text"
}

# job_of prints the Slurm job of a shard.
job_of() {
	local arrays
	mapfile -t arrays < <(grep -o '"job":"[0-9]*' "$out/slurm/jobs.json" | tr -cd '0-9\n')
	echo "${arrays[($1 - 1) / 3]}_$((($1 - 1) % 3 + 1))"
}

has_part() {
	local parts=("$out/shards-4/$1/parts/"part-*)
	[ -e "${parts[0]}" ]
}

# freeze stops a shard's process once it has stored something, and prints its ID.
freeze() {
	local pid
	await "shard $1 to store a part" has_part "$1"
	pid=$(sed -E 's/.*"pid":([0-9]+).*/\1/' "$out/shards-4/$1/.lock")
	kill -STOP "$pid" && echo "$pid"
}

term_is_pending() { ((0x$(awk '/^ShdPnd/ {print $2}' "/proc/$1/status") & 1 << 14)); }

start_cluster
cd "$dir"
out=$dir/"it's a \"study\" of 5%j; \$(touch ran) \`touch ran\`"
study=(clearinghouse --n 300,1229 --estimators naive,mle --reps 400)
submit=("$pricelab" submit "${study[@]}" --shards 4 --cpus 2 --partition short --time 30 --mem 500M --out "$out")

echo "== Four tasks: one is killed and requeued, one runs out of time, one is cancelled"
"${submit[@]}"
for shard in 2 3 4; do freeze $shard >"pid-$shard" & freezers+=($!); done
for freezer in "${freezers[@]}"; do wait "$freezer"; done
killed=$(job_of 2) late=$(job_of 3) cancelled=$(job_of 4)
squeue --noheader --jobs="$killed" --format='%P %C %l %m' | expect '^short 2 30:00 500M$'
# A user's own filters would hide every job.
{ SQUEUE_PARTITION=other "${submit[@]}" 2>&1 || true; } | expect 'still has jobs in the queue'
SQUEUE_STATES=FAILED "$pricelab" status "$out" | expect running

# The script is stopped first, so that the job is still running when it is requeued.
kill -STOP "$(awk '/^PPid/ {print $2}' "/proc/$(<pid-2)/status")"
kill -KILL "$(<pid-2)"
scontrol requeue "$killed"
scancel "$cancelled"
scontrol update JobId="$late" TimeLimit=1
await "Slurm's warning of the time limit" term_is_pending "$(<pid-3)"
scontrol update JobId="$late" TimeLimit=30
kill -CONT "$(<pid-3)"
await "the jobs" queue_is_empty

expect 'fits are already stored' <"$out/slurm/logs/$killed.log"
expect 'fits are already stored' <"$out/slurm/logs/$late.log"
expect '"workers": 2' <"$out/shards-4/1/manifest.json"
cat "$out"/slurm/logs/*.log | expect 'shard 4/4 in .* is unfinished'
"$pricelab" status "$out" | tee status
expect 'shards 1-3 +done' <status
expect 'shards 4 +cancelled' <status

echo "== Submitting again runs only what is missing"
"${submit[@]}" | tee jobs
expect 'shards 4 of 4' <jobs
[ "$(grep -c shards jobs)" = 1 ] || fail "finished shards were submitted again"
await "the jobs" queue_is_empty
"${submit[@]}" 2>&1 | expect 'nothing to submit'
"$pricelab" run "${study[@]}" --out local >/dev/null
cmp local/summary.parquet "$out/summary.parquet"
test -s "$out/report.html"
[ -z "$(find . -name ran)" ] || fail "a folder's name was run as a command"

echo "== --parallel holds across arrays, and the environment cannot make the merge an array"
SBATCH_ARRAY_INX=1-2 SBATCH_WAIT=1 timeout 60 "$pricelab" submit chain-game --n 30 --reps 8 \
	--shards 4 --parallel 1 --sbatch=--hold --out turns
mapfile -t held < <(grep -oE '"(merge_)?job":"[0-9]*' turns/slurm/jobs.json | tr -cd '0-9\n')
squeue --noheader --jobs="${held[1]}" --format=%E | expect "^afterany:${held[0]}"
squeue --noheader --jobs="${held[2]}" --format=%i | expect '^[0-9]+$'
scontrol release "${held[@]}"
await "the jobs" queue_is_empty
"$pricelab" status turns | expect 'merge +done'

echo "== replicate"
targets=(replicate an2010-table-3 sweep --n 300 --reps 6)
"$pricelab" submit "${targets[@]}" --shards 2 --out spread
await "the jobs" queue_is_empty
"$pricelab" status spread | expect 'merge +done'
"$pricelab" "${targets[@]}" --out whole >/dev/null
cmp whole/comparison.csv spread/comparison.csv
for run in whole/runs/*; do cmp "$run/summary.parquet" "spread/${run#whole/}/summary.parquet"; done

echo "ok: the results from Slurm equal the local ones"
