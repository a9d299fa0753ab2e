import {
  compress,
  content,
  controllers,
  createApp,
  crossOriginGuard,
  errorPages,
  exceptions,
  logger,
  type Site,
  securityHeaders,
  session,
  staticFiles,
} from "utopia-fetch";

export default (site: Site) =>
  createApp(
    logger(),
    securityHeaders(),
    compress(),
    exceptions({ page: "/errors/exception" }),
    staticFiles(site.public),
    errorPages({ 404: "/errors/not-found" }),
    crossOriginGuard(),
    session({ secret: process.env.UTOPIA_SESSION_SECRET }),
    controllers(site),
    staticFiles(site.pages),
    content(site),
  );
