"""Engines: from a batch of backbones to the IDA curves of their oscillators."""
