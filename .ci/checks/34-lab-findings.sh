# What a deep sweep costs in queries.
as_root ../shared/lab/lab gov -- bash -euo pipefail .ci/lab/findings-queries.sh
