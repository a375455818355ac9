import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Empty } from '../views/parts.js';
import type { Overview } from '../views/views.js';
import { Revision, useResource, useServerEvents } from './api.js';
import './console.css';
import { MapPage } from './map/map-page.js';
import { Alert, Waiting } from './notice.js';
import { LimitsPage } from './pages/limits.js';
import { LogPage } from './pages/log.js';
import { MessagePage } from './pages/message.js';
import { OverviewPage } from './pages/overview.js';
import { ScorePage } from './pages/score.js';
import { SurveyPage } from './pages/survey.js';
import { TestsPage } from './pages/tests.js';
import { UnitsPage } from './pages/units.js';
import { EvidencePage, VerdictsPage } from './pages/verdicts.js';
import { addressOf, useLocation } from './router.js';
import { StretchNotice } from './stretch.js';
import { TrackPage } from './pages/track.js';
import { HasTrackPages } from '../views/track-links.js';

const TABS = {
  '': 'Verdicts',
  map: 'Map',
  messages: 'Messages',
  score: 'Score',
  survey: 'Survey',
  limits: 'Limits',
  units: 'Units',
  tests: 'Tests',
};
const THEMES = ['auto', 'light', 'dark'];

function Page({ url, overview }: { url: URL; overview: Overview }): VNode {
  const [, section, id] = url.pathname.split('/');
  const props = { overview, query: url.searchParams };
  if (section === '') return <OverviewPage {...props} />;
  if (section === 'verdicts') return id ? <EvidencePage key={id} id={id} /> : <VerdictsPage {...props} />;
  if (section === 'messages') return id ? <MessagePage key={id} id={id} /> : <LogPage {...props} />;
  if (section === 'tracks' && id) return <TrackPage key={id} track={id} query={url.searchParams} />;
  if (section === 'map') return <MapPage {...props} />;
  if (section === 'score') return <ScorePage />;
  if (section === 'survey') return <SurveyPage {...props} />;
  if (section === 'limits') return <LimitsPage />;
  if (section === 'units') return <UnitsPage {...props} />;
  if (section === 'tests') return <TestsPage />;
  return (
    <Empty>
      There is no such page. <a href="/">Go to the verdicts.</a>
    </Empty>
  );
}

function ThemeSwitch(): VNode {
  const [theme, setTheme] = useState(localStorage.getItem('theme') ?? 'auto');
  useEffect(() => {
    document.documentElement.dataset.theme = theme;
    localStorage.setItem('theme', theme);
    dispatchEvent(new Event('resize'));
  }, [theme]);
  return <button onClick={() => setTheme(THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length])}>Theme: {theme}</button>;
}

function Frame({ isConnected }: { isConnected: boolean }): VNode {
  const url = useLocation();
  const { data: overview, error } = useResource<Overview>(addressOf('/api/overview'));
  const section = url.pathname.split('/')[1].replace('verdicts', '');
  useEffect(() => {
    document.title = `${section === 'tracks' ? 'Track' : (TABS[section as keyof typeof TABS] ?? 'Not found')} · ${overview?.name ?? ''} · jverdict`;
  }, [section, overview?.name]);
  const isLive = isConnected && overview?.isLive;
  return (
    <>
      <header class="bar">
        <a class="skip" href="#content">
          Skip to the content
        </a>
        <span class="brand">
          <img src="/assets/icon.svg" width="22" height="22" alt="" /> jverdict{' '}
          <span class="faint">{overview?.name}</span>
        </span>
        <nav aria-label="Views">
          {Object.entries(TABS).map(([path, title]) => (
            <a href={addressOf(`/${path}`)} aria-current={path === section ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <span class={isLive ? 'state live' : 'state'} role="status">
          {isLive ? '● Live' : isConnected ? 'Recorded' : '○ Disconnected'}
        </span>
        <ThemeSwitch />
      </header>
      <main id="content" tabIndex={-1}>
        {!isConnected && (
          <Alert text="jverdict does not answer, so this is what it last said. Check that it is still running; this page reconnects by itself." />
        )}
        {overview && !['survey', 'limits', 'tests', 'tracks'].includes(section) && (
          <StretchNotice query={url.searchParams} overview={overview} />
        )}
        {overview ? <Page url={url} overview={overview} /> : <Waiting error={error} />}
      </main>
    </>
  );
}

function Console(): VNode {
  const { revision, isConnected } = useServerEvents();
  return (
    <Revision.Provider value={revision}>
      <HasTrackPages.Provider value={true}>
        <Frame isConnected={isConnected} />
      </HasTrackPages.Provider>
    </Revision.Provider>
  );
}

render(<Console />, document.getElementById('console') ?? document.body);
