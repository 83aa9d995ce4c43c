"""What a trial is asked to do: its settings, run files, the automatic choices and published set-ups."""
