# Build from the top of the checkout: docker build -f deploy/container/Dockerfile -t motegate .
FROM node:24-bookworm-slim AS build
WORKDIR /opt/motegate
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
WORKDIR /opt/motegate
COPY --from=build /opt/motegate/package.json /opt/motegate/LICENSE ./
COPY --from=build /opt/motegate/node_modules node_modules
COPY --from=build /opt/motegate/dist dist
COPY --from=build /opt/motegate/devices devices
RUN chmod +x dist/gateway/main.js \
  && ln -s /opt/motegate/dist/gateway/main.js /usr/local/bin/motegate \
  && install -d -o node -g node -m 700 /data

USER node
ENV MOTEGATE_DATA=/data
VOLUME /data
EXPOSE 1883 8080
HEALTHCHECK --start-period=2m CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.MOTEGATE_HTTP_PORT || 8080}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["motegate"]
CMD ["run"]
