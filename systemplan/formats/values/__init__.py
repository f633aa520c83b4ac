"""The named values that every format gives for failures, policies, groups and uncertainty."""
