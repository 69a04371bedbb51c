#!/usr/bin/env bash
# Runs the shipped experiments, or the named ones, and copies their tables and main figures to results/published/.
# Finished runs are reused. From scratch it takes about 40 minutes on two cores, and 67 more for `literal`.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --locked -p runner
binary=${CARGO_TARGET_DIR:-target}/debug/paretofolio

# publish EXPERIMENT PROFILE FILE...
publish() {
    local name=$1 source=results/$1-$2 target=results/published/$1
    shift 2
    "$binary" "experiments/$name.toml"
    rm -rf "$target"
    mkdir -p "$target"
    for file in provenance.txt "$@"; do
        cp "$source/$file" "$target/"
    done
}

# The manual's picture of a solve. It needs chromium.
picture_of_page() {
    local sample=instances/sample/synthetic out=$PWD/results/page as_root=()
    ((EUID != 0)) || as_root=(--no-sandbox)
    "$binary" solve $sample-prices.csv --cardinality 5..8 --ceiling 25% --attributes $sample-attributes.csv \
        --limit 'sector <= 35%' --current $sample-broker-export.csv --capital 50000 --fee 5 --max-trades 6 --out "$out"
    chromium --headless "${as_root[@]}" --disable-background-networking --hide-scrollbars --window-size=1130,1230 \
        --screenshot=docs/page.png "file://$out/report.html"
}

(($#)) || set -- table3 table4 table5 figure6 beyond complete swap table6 china large apl chang literal page
for name; do
    case $name in
        table3) publish table3 default {hv,hv-vs-paper}.{csv,tex} fronts-D1.svg ;;
        table4) publish table4 quick {hv,hv-vs-paper}.{csv,tex} {excess-risk,fronts,convergence}-{D1,D12,D16}.svg ;;
        table5) publish table5 quick {gd,gd-vs-paper}.{csv,tex} ;;
        figure6) publish figure6 default effort.csv times.svg ;;
        beyond) publish beyond default hv.{csv,tex} hv-statistics.csv critical-difference-hv.svg convergence-D16.svg ;;
        complete)
            publish complete default optimality.{csv,tex}
            "$binary" reference --complete --out results/complete
            cp results/complete/summary.csv results/published/complete/sets.csv
            ;;
        literal) publish literal default hv.csv gd.csv effort.csv convergence-D12.svg ;;
        swap) publish swap default hv.csv ;;
        table6)
            publish table6 default {,equal-calls-,split-}{hv,gd,marks,effort}.csv {hv,gd,marks}.tex \
                generations-hv.csv {hv,gd}-vs-paper.csv fronts-F{1,6,9}.svg
            cargo run --quiet --locked -p blackbox --example gd_readings >results/published/table6/gd-readings.csv
            ;;
        apl) publish apl default apl.{csv,tex} attainment-D6.svg ;;
        chang) publish chang default chang_error.{csv,tex} {chang_median,cura_{distance,variance_error,return_error}}.csv ;;
        china) publish china default {backtest,profit}-China-dom-moead.svg backtest-China-dom-moead.csv ;;
        large) publish large default hv.{csv,tex} fronts-{indtrack7,NASDAQ,China}.svg ;;
        page) picture_of_page ;;
        *) echo "unknown experiment $name" >&2 && exit 2 ;;
    esac
done
