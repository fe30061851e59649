# Against real name servers that show every reason: the verdicts, and then the serving agent.
as_root ../shared/lab/lab reasons -- bash -euo pipefail .ci/lab/reasons.sh
