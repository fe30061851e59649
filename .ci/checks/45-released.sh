# What each release exported, offered and stored must still work.
as_root ../shared/released/check
