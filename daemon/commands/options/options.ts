/** What the command line and the config file can say. A flag wins over the file. */
export interface Options {
  config?: string;
  dictionary?: string;
  sheet?: string;
  encoding?: string;
  set?: string[];
  disExercise?: string;
  format?: string;
  filter?: string;
  test?: string[];
  flow?: string[];
  requirements?: string[];
  sut?: string[];
  sutTrack?: string;
  param?: string[];
  accept?: string;
  strict?: boolean;
  report?: string;
  evidence?: string;
  run?: string;
  rotate?: string;
  keep?: string;
  influx?: string;
  http?: string;
  link?: string[];
  bind?: string;
  transport?: string;
  rate?: string;
  ttl?: string;
  modelTimeout?: string;
  federate?: string;
  fom?: string[];
  syncPoint?: string;
  hlaTime?: boolean;
  atSite?: boolean;
  ppli?: string;
  onPrompt?: string;
  every?: string;
  count?: string;
  unit?: string;
  track?: string;
  tracks?: string;
  as?: string;
  offset?: string;
  delay?: string;
  quality?: string;
  echo?: boolean;
  drive?: string[];
  interface?: string[];
  bpf?: string;
  capture?: string;
  listen?: string[];
  speed?: string;
  from?: string;
  to?: string;
  site?: string;
  sites?: string[];
  exercise?: string;
  hold?: string;
  retention?: string;
  map?: string[];
  linger?: string;
  maxGap?: string;
  out?: string;
  fault?: string[];
  seed?: string;
  units?: string;
  duration?: string;
  loss?: string;
  rules?: string[];
  annotate?: string;
  about?: string;
  all?: boolean;
  generate?: string;
  realistic?: boolean;
  with?: string[];
  live?: boolean;
  /** For `simulate`, only whether there is to be any. */
  truth?: string | true;
  gate?: string;
  entities?: string;
}

/** A link as the config file describes it. */
export interface LinkEntry {
  url: string;
  bind?: string;
  transport?: string;
  rate?: string;
  ttl?: string;
  sut?: string[];
}

/** Options, and what only the config file can hold. */
export interface Config extends Options {
  settings: Record<string, string>;
  links: Record<string, LinkEntry>;
  secrets: {
    influx?: { token?: string; username?: string; password?: string; ca?: string };
    nats?: {
      token?: string;
      username?: string;
      password?: string;
      creds?: string;
      ca?: string;
      cert?: string;
      key?: string;
    };
    http?: { token?: string; hosts?: string[] };
  };
}

/** `sutTrack` is `--sut-track`. */
export function flagOf(name: keyof Options): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
