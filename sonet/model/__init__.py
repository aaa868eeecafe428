"""Instances, problems, designs and results, in exact integers."""
