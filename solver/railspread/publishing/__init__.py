"""What makes a result one that an operator would publish: its series, its rules, and its passengers."""
