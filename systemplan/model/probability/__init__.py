"""Events whose probability is a given function of time: expressions and periodic tests."""
