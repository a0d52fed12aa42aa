"""A grpcio server that returns each message as it came, compressed with deflate. It notes each write in a file.

Usage: python3 grpcio.py ADDRESS FILE
"""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc

address, file = sys.argv[1:]
writes = os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT)


def echo(request, context):
    if "x-hang" in dict(context.invocation_metadata()):
        ended = threading.Event()
        if context.add_callback(ended.set):
            ended.wait()
        context.abort(grpc.StatusCode.DEADLINE_EXCEEDED, "the call has hung")
    return request


def write(request, context):
    marker = dict(context.invocation_metadata())["x-marker"]
    os.write(writes, marker.encode() + b"\n")
    return echo(request, context)


methods = {
    "GetTeam": grpc.unary_unary_rpc_method_handler(echo),
    "CreateTeam": grpc.unary_unary_rpc_method_handler(write),
}
server = grpc.server(
    ThreadPoolExecutor(64),
    handlers=[grpc.method_handlers_generic_handler("teams.v1.Teams", methods)],
    options=[("grpc.max_connection_age_ms", 2000)],
    compression=grpc.Compression.Deflate,
)
server.add_insecure_port(address)
server.start()
server.wait_for_termination()
