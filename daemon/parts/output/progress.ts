import { showStatus } from '../../base/terminal.js';

const QUIET_MILLISECONDS = 500;
const REFRESH_MILLISECONDS = 100;
const BAR_WIDTH = 30;

/** A progress bar on a terminal, shown only once reading has taken a while. */
export class Progress {
  totalBytes = NaN;
  private bytes = 0;
  private nextRefresh = performance.now() + QUIET_MILLISECONDS;

  add(bytes: number): void {
    this.bytes += bytes;
    if (performance.now() < this.nextRefresh) return;
    this.nextRefresh = performance.now() + REFRESH_MILLISECONDS;
    const share = Math.min(1, this.bytes / this.totalBytes);
    const bar = `[${'#'.repeat(Math.round((share || 0) * BAR_WIDTH)).padEnd(BAR_WIDTH)}] ${Math.floor(share * 100)}%  `;
    showStatus(`${Number.isNaN(share) ? '' : bar}${(this.bytes / 2 ** 20).toFixed(0)} MiB read`);
  }

  end(): void {
    showStatus('');
  }
}
