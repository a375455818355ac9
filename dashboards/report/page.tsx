import type { ComponentChildren } from 'preact';
import { render } from 'preact-render-to-string';
import { STYLE } from '../views/style.js';

/** One self-contained HTML file, with no script in it. */
export function pageAsHtml(kind: string, subject: string, content: ComponentChildren): string {
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>{`jverdict ${kind}: ${subject}`}</title>
        <style dangerouslySetInnerHTML={{ __html: STYLE }} />
      </head>
      <body>
        <main>
          <p class="faint">
            <strong>jverdict {kind}</strong> · {subject}
          </p>
          {content}
        </main>
      </body>
    </html>
  );
  return `<!doctype html>\n${render(page)}\n`;
}
