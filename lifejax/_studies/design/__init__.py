"""What a study is to do: settings, censoring plans, samples, and users' functions."""
