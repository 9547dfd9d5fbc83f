# One image for the head and the workers. From the root of a checkout:
#   docker build -f configs/cluster/Dockerfile -t pipeline-islands .
FROM python:3.11-slim
# KubeRay's health checks call wget, and ask a server that only ray[default] has.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source "ray[default]"
