"""What a model does at fixed parameters: its equilibria and cycles, and the curves that organise its flow."""
