# What each release exported, offered and stored must still work. It runs in ../shared/lab/lab.
as_root ../shared/released/check
