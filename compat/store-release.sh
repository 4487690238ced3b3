#!/bin/sh
# Stores small folders of every kind, as a released binary writes them, for the tests
# that keep them opening. Usage: compat/store-release.sh PRICELAB EMPTY-FOLDER
# The folder's path is saved in the estimates, so choose a neutral one.
set -eu
pricelab=$1
cd "$2"
p() { "$pricelab" "$@" >/dev/null; }

prices='clearinghouse --n 150 --estimators naive,mle --reps 4'
p run $prices --out run
p run $prices --shard 1/2 --out shard-1
p run $prices --shard 2/2 --out shard-2
p run chain --n 6 --set areas=7 --set agents=16 --estimators ols,2sls --reps 2 --out run-chain
p run search --n 100 --estimators logit-purchase,no-tastes --reps 2 --out run-search
p run chain-game --n 20,40 --warp --reps 6 --out run-warp
p run chain-game --n 20 --reps 3 # into a folder that is named after the design
# A time limit must stop this one part way: adjust it to the machine.
p run clearinghouse --n 150 --estimators naive,mle --reps 20 --workers 1 --max-time "${LIMIT:-70ms}" --out unfinished || [ $? = 3 ]
test -d unfinished/parts

targets='an2010-table-3 sweep --n 150,200 --reps 2'
p replicate $targets --out replication
p replicate $targets --shard 1/2 --out replication-1
p replicate $targets --shard 2/2 --out replication-2

p simulate clearinghouse --n 150 --out clearinghouse.csv
p estimate clearinghouse clearinghouse.csv --estimators naive,mle --bootstrap 10 --out clearinghouse
p simulate chain --n 6 --set areas=7 --set agents=16 --out chain.csv
p estimate chain chain.csv --estimators 2sls,rc --out chain
p simulate chain-game --n 20 --out chain-game.csv
p estimate chain-game chain-game.csv --out chain-game
p simulate search --n 100 --out search.csv
p estimate search search.csv --estimators no-tastes,sml --out search
for model in clearinghouse chain chain-game search; do
	# Point values only: a later release may correct an interval.
	"$pricelab" solve $model --from $model --format csv | grep -v -e _lower, -e _upper, -e _se, >$model-solution.csv
done

# What pricelab report rebuilds need not be kept.
find . \( -name tables -o -name figures -o -name report.html \) -prune -exec rm -r {} +
rm run*/document.json out/*/document.json
