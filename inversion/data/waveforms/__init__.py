"""What every kind of waveform shares: windows, their errors, and their reduction for the sampler."""
