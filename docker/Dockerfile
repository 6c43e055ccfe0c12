# Build from the repository's root: docker build -f docker/Dockerfile -t graphplat .
FROM python:3.11-slim

# The wheel of rasterio needs libexpat, which the slim image leaves out.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir "/source[gis,terrain]" \
    && useradd --create-home --uid 1000 graphplat

USER graphplat
WORKDIR /home/graphplat
RUN python -m graphplat.cli.warm_up
ENV PYTHONUNBUFFERED=1

EXPOSE 8050
HEALTHCHECK --interval=15s --timeout=10s --start-period=90s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/health', timeout=8)"]

ENTRYPOINT ["graphplat"]
CMD ["dashboard", "--host", "0.0.0.0", "--port", "8050", "--no-browser"]
