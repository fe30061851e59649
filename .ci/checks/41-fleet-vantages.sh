# A vantage that is cut off from a provider makes none of its domains lame.
as_root ../shared/lab/lab speed --size 10000 -- bash -euo pipefail .ci/lab/fleet-vantages.sh
