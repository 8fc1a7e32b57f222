"""YAML experiments: planning, running, storing, reporting and tuning."""
