"""The tables and figures of the paper's numerical experiments. docs/validation.md has the assumptions."""
