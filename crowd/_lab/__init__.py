"""The paper's world: model, objectives, wiring, allocation, answers, decoders and simulation."""
