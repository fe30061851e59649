# The README's test command. Only with -v does it say which tests it skipped.
status=0
go test -v ./... >"$SCRATCH/log" 2>&1 || status=$?

# A package that passed is shown as one line, and one that failed with what its tests said.
awk -v skipped="$SKIPPED" '
	/^ *--- SKIP/ { count++ }
	/: this test needs / { sub(/.*: this test needs /, ""); needs[$0]; next }
	/^(ok|FAIL|\?) *\t/ {
		if ($1 == "FAIL") printf "%s", said
		if (count > 0) print "tests skipped in " $2 ": " count >>skipped
		print
		said = ""; count = 0
		next
	}
	!/^ *(=== |--- (PASS|SKIP))/ { said = said $0 "\n" }
	END {
		printf "%s", said
		for (what in needs) print "some tests need " what >>skipped
	}
' "$SCRATCH/log"
exit $status
