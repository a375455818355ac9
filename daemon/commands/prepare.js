import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// "npm install -g" from a git URL runs this without the tools that the build needs, and then links a folder that it deletes.
if (!existsSync('node_modules/typescript')) {
  console.error(
    'jverdict must be built before it is installed. In a clone, run: npm ci && npm install -g "$(npm pack --silent)"',
  );
  process.exit(1);
}
execSync('npm run build', { stdio: 'inherit' });
