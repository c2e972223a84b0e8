"""What Nav2 expects of its controller server, and the `bringup` of Nav2's other servers.

It may import `inputs` and the modules that the rest of `ros` shares.
"""
