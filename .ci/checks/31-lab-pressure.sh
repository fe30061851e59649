# Loss, policers and response rate limiting make no healthy domain lame.
as_root ../shared/lab/lab pressure -- bash -euo pipefail -c \
	'timeout 90 lamewatch scan "$LAB_ZONE" $LAB_FLAGS --format json | ../shared/lab/lab score'
