/**
 * What a command loads only if its options call for it, since each of these would slow every start. Besides the
 * commands themselves, nothing else is imported dynamically.
 */
export const load = {
  configFile: () => import('./config-file.js'),
  acceptFile: () => import('./accept-file.js'),
  testPlan: () => import('./test-plan.js'),
  ruleSet: () => import('./rule-set.js'),
  requirementFiles: () => import('./requirements.js'),
  requirementSchema: () => import('../../../detectors/watch/requirements/schema.js'),
  requirement: () => import('../../../detectors/watch/requirements/requirement.js'),
  requirementsDetector: () => import('../../../detectors/watch/requirements/detector.js'),
  audit: () => import('../../../detectors/drive/audit/audit.js'),
  planSource: () => import('../../../detectors/drive/suite/plan-source.js'),
  grammar: () => import('../../../detectors/watch/flows/grammar.js'),
  flowDetector: () => import('../../../detectors/watch/flows/flow-detector.js'),
  basis: () => import('./basis.js'),
  offer: () => import('../../jobs/offer.js'),
  joinModels: () => import('../../jobs/join-models.js'),
  cut: () => import('../../jobs/cut.js'),
  evidenceFiles: () => import('../../parts/views/evidence-file.js'),
  runReader: () => import('../../parts/store/run-reader.js'),
  recordedRun: () => import('../../parts/store/recorded-run.js'),
  recording: () => import('../../jobs/recording.js'),
  sharedFails: () => import('../../jobs/shared-fails.js'),
  report: () => import('../../parts/views/report.js'),
  influxExport: () => import('../../parts/influx/export.js'),
  influxFollower: () => import('../../parts/influx/live-follower.js'),
  server: () => import('../../parts/http/live-server.js'),
  siteIntake: () => import('../../parts/nats/intake.js'),
  remoteLink: () => import('../../parts/nats/remote-link.js'),
  monitorStation: () => import('../../jobs/monitor-station.js'),
};
