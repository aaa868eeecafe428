"""Plain data: instances, problems, options, designs and results."""
