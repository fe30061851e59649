# Every fuzz target runs, briefly. `make fuzz` gives each one longer.
.ci/fuzz 2000x
