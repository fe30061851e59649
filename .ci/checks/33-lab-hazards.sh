# What the public Internet does to a prober makes no healthy domain lame, and hides no lame one.
as_root ../shared/lab/hazards
