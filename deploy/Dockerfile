# One image for the head, the workers and the clients. Build it from the repository's root:
#   docker build -f deploy/Dockerfile -t railspread:0.1.0 .
FROM python:3.11-slim

# KubeRay's health probes call wget.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md /src/
COPY solver /src/solver
COPY cluster /src/cluster
COPY cli /src/cli
# The manifests' rayVersion names the same release.
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src "ray[default]==2.61.0"

RUN useradd --uid 10001 --create-home railspread && install -d -o railspread /data
USER 10001
WORKDIR /data
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
CMD ["railspread", "--help"]
