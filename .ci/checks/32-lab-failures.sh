# Kills, a cut or intercepted network and a full disk lose no verdict and make no healthy domain lame.
as_root ../shared/lab/lab speed --size 20000 -- bash -euo pipefail .ci/lab/failures.sh
