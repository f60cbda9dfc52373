# docker build --target cli -t min2mix .            the command line and notebooks
# docker build --target serving -t min2mix-serving .  a pretrained decoder behind TF Serving
# docs/serving.md has the options.

ARG SERVING_TAG=latest

FROM python:3.11-slim AS cli
ARG GPU=false
ARG UID=1000
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
COPY . /opt/min2mix
# requirements.txt holds the tested versions; as constraints they install nothing of their own.
RUN grep == /opt/min2mix/requirements.txt > /tmp/tested.txt \
    && if [ "$GPU" = true ]; then gpu=,gpu; fi \
    && pip install --constraint /tmp/tested.txt "/opt/min2mix[datasets,live,notebooks${gpu}]"
RUN useradd --create-home --uid "$UID" min2mix && install -d -o min2mix /work
USER min2mix
WORKDIR /work
CMD ["min2mix", "--help"]

FROM cli AS export
ARG DECODER=min2mix-physionet
RUN min2mix export "$DECODER" /work/mi

FROM tensorflow/serving:${SERVING_TAG} AS serving
COPY --from=export /work/mi/1 /models/mi/1
ENV MODEL_NAME=mi
USER 65534
EXPOSE 8500 8501

# Last, so that a build without --target gives the command line.
FROM cli
