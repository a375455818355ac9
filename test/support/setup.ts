import fc from 'fast-check';

// FUZZ=100 makes the property and mutation tests a hundred times as long; SEED picks other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 5602), numRuns: 100 * Number(process.env.FUZZ ?? 1) });
