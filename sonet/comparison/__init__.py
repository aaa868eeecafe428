"""Many runs side by side: plan, execution, summary and plots."""
