import { createHash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { MiddlewareHandler } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';
import type { Endpoint } from '../../../decoders/wire/net/packet-builder.js';
import { isLoopback } from '../../base/address.js';

const COOKIE = 'jverdict_token';

export interface ServerOptions extends Endpoint {
  token: string | undefined;
  /** Further names that browsers reach the server by. */
  hosts: string[];
}

/** Keeps out other sites' pages, which a browser on this machine would otherwise let talk to us, and anyone without the token. */
export function guard({ address, token, hosts }: ServerOptions): MiddlewareHandler {
  const names = [address, ...hosts, ...(isLoopback(address) ? [] : [hostname()])].map((name) => name.toLowerCase());
  const isOurName = (name: string): boolean =>
    isLoopback(name) || names.includes(name) || (!isLoopback(address) && isIP(name) !== 0);
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const isToken = (text: string | undefined): boolean =>
    text !== undefined && timingSafeEqual(digest(text), digest(token ?? ''));

  return async (context, next) => {
    const { req: request } = context;
    const host = request.header('host')?.toLowerCase() ?? '';
    // A name of someone else's that has been pointed at this address is how a page gets round the same-origin rule.
    if (!isOurName(host.replace(/:\d+$/, '').replace(/^\[|\]$/g, ''))) {
      return context.json({ error: 'this Host is not allowed; list it under http: hosts: in the config file' }, 403);
    }
    const origin = request.header('origin')?.toLowerCase();
    if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host)
      return context.json({ error: 'this Origin is not allowed' }, 403);
    if (token !== undefined && request.method === 'GET' && isToken(request.query('token'))) {
      setCookie(context, COOKIE, token, { httpOnly: true, sameSite: 'Strict', path: '/' });
      // The token does not stay in the address bar, and so not in a screenshot.
      if (request.header('accept')?.includes('text/html'))
        return context.redirect(request.path.replace(/^[/\\]+/, '/'));
    } else if (
      token !== undefined &&
      !isToken(request.header('authorization')?.replace(/^Bearer /i, '')) &&
      !isToken(getCookie(context, COOKIE))
    ) {
      return context.json({ error: 'a token is needed: open /?token=… or send it as a Bearer token' }, 401);
    }
    if (request.method === 'POST' && !request.header('content-type')?.startsWith('application/json')) {
      return context.json({ error: 'the body must be application/json' }, 415);
    }
    return next();
  };
}
