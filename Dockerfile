FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --uid 10001 --create-home perfectq \
    && install -d -o perfectq /var/cache/perfectq

USER perfectq
RUN mkdir -p -m 700 /home/perfectq/.local/share/perfectq
VOLUME /home/perfectq/.local/share/perfectq
WORKDIR /home/perfectq
ENV PERFECTQ_CACHE_DIR=/var/cache/perfectq PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["perfectq", "serve", "--host", "0.0.0.0"]
