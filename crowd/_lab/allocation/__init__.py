"""The paper's allocators: from a scenario and a budget to a `Plan`."""
