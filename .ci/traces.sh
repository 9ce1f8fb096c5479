#!/bin/bash
# Runs the five real traces in ../shared/traces as they are, and compares the results with what is
# known of them. Usage, from the repository's root: .ci/traces.sh PROGRAM [FOLDER]
set -euo pipefail
program=$(realpath "$1")

fail() {
    echo "traces: $*" >&2
    exit 1
}

folder=${2:-../shared/traces}
[ -d "$folder" ] || fail "there is no folder $folder"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$(realpath "$folder")" "$scratch/traces"
cd "$scratch"

# run NAME BANDWIDTH TRAFFIC CHANNEL, where the last two are the keys of an inline table.
run() {
    name=$1
    cat >"$name.toml" <<EOF
policies = ["optimal", "online"]
radio = { bandwidth = "$2", circuit_power = "8.5 mW", sleep_power = "4.5 uW", efficiency = 0.17 }
traffic = { $3 }
channel = { $4 }
EOF
    "$program" check "$name.toml" >"$name.log" 2>&1 &&
        "$program" run "$name.toml" --no-report --quiet 2>>"$name.log" ||
        fail "$name did not run: $(cat "$name.log")"
    expect missed 0
    expect lower_bound_j "$(cell energy_j)" 1e-9
}

# A column of the optimum's row in the last run.
cell() {
    awk -F, -v name="$1" '
        NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) column = i }
        NR == 2 && column { print $column }' "out/$name/trials.csv"
}

# expect COLUMN VALUE [RELATIVE_TOLERANCE]
expect() {
    local found
    found=$(cell "$1")
    [[ $found =~ ^[0-9] ]] &&
        awk -v a="$found" -v b="$2" -v by="${3:-0}" 'BEGIN { exit !(a - b <= by * b && b - a <= by * b) }' ||
        fail "$name: $1 is '$found', not $2"
    echo "traces: $name: $1 is $found"
}

understood() {
    grep -qF "$1" "$name.log" || fail "$name: check did not say '$1': $(cat "$name.log")"
    echo "traces: $name: check says '$1'"
}

ble='file = "traces/ble-rssi.mbd", time = { column = 1 }, rssi = { column = 4 }, noise = "-95 dBm", measured_at = "0 dBm"'

run video "100 kHz" \
    'file = "traces/video-highway.st", time = { column = 5 }, size = { column = 3, unit = "B" }, delay = "500 ms"' "$ble"
understood "158 used; none skipped"
expect packets 2000
expect offered_bits $((8 * 573234))
expect energy_j 0.0739687431425 1e-9

run xr "2 MHz" \
    'file = "traces/xr-packets.txt", time = { column = 1 }, size = { column = 2, unit = "B" }, delay = "50 ms"' "$ble"
expect packets 17621
expect offered_bits $((8 * 12159424))
expect energy_j 0.0897007735999 1e-9

run thermostat "125 kHz" 'file = "traces/coap-thermostat.pcapng", delay = "1 s", where = { source = "*" }' \
    'file = "traces/lora-vineyard.csv", snr = { column = "SNR_08" }, measured_at = "14 dBm"'
understood "$(awk -F';' 'NR > 1 { if ($21 ~ /[0-9]/) used++; else empty++ }
    END { print used " used; skipped: " empty " with no value" }' traces/lora-vineyard.csv)"
expect packets 2570
expect offered_bits $((8 * 214818))

# The real year's total, and the store that a constant load needs, in hours of that load.
name=year
for row in "4 78.0" "2 497.4"; do
    read -r part hours <<<"$row"
    cat >year.toml <<END
policies = ["online"]
radio = { bandwidth = "1 kHz", circuit_power = 0 }
traffic = { kind = "periodic", period = "30 d", size = 1, delay = "1 d" }
channel = { gain = 1e9 }
harvest = { file = "traces/pvgis-typical-year.csv", area = "1 m2" }
battery = { capacity = "1 MWh" }
END
    "$program" run year.toml --no-report --quiet --overwrite >/dev/null
    expect harvested_j "$(awk 'BEGIN { printf "%.0f", 1435.9 * 3.6e6 }')" 4e-5
    load=$(awk -v joules="$(cell harvested_j)" -v part="$part" 'BEGIN { printf "%.9f", joules / 31536000 / part }')
    "$program" run year.toml --no-report --quiet --overwrite --set "battery.load=$load" >/dev/null
    expect store_needed_j "$(awk -v load="$load" -v hours="$hours" 'BEGIN { printf "%.0f", load * hours * 3600 }')" \
        "$(awk -v hours="$hours" 'BEGIN { print 0.05 / hours }')"
done
