"""Full feedback: fitted assessments inside the loop."""
