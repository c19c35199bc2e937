# From the root of the checkout: docker build --file cluster/Dockerfile --tag stochvrp .
FROM python:3.11-slim

# KubeRay's health probes call wget, and the VM launcher needs rsync and ssh.
RUN apt-get update && apt-get install --yes --no-install-recommends wget rsync openssh-client \
    && rm -rf /var/lib/apt/lists/*

# numba keys its cache on the processor. Naming one, here any x86-64 with AVX2, keeps the kernels
# warm on nodes unlike the builder. For ARM, pass --build-arg CPU=generic.
ARG CPU=haswell
ENV NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES="" STOCHVRP_CACHE=/opt/kernels \
    RAY_USAGE_STATS_ENABLED=0 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

COPY pyproject.toml constraints.txt README.md /opt/source/
COPY stochvrp_dist /opt/source/stochvrp_dist
RUN pip install --no-cache-dir --constraint /opt/source/constraints.txt /opt/source \
    && useradd --create-home --uid 1000 ray \
    && install --directory --owner ray /opt/kernels

USER ray
WORKDIR /home/ray
COPY --chown=ray jobs jobs
# Without this file, Ray's head asks the cloud metadata addresses where it is running.
RUN echo '{}' >ray_bootstrap_config.yaml && python -m stochvrp_dist.methods.warmup
CMD ["stochvrp", "--help"]
