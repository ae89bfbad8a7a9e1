"""What a user asks for: jobs, policies and topologies."""
