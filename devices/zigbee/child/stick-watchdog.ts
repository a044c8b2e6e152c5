// Checks that the stick still answers, since an open port says nothing of the firmware behind it.
import { type Controller, Zdo, ZSpec } from 'zigbee-herdsman';

/** A stick that has passed on no frame for this long is asked. */
const QUIET = 5_000;

export class StickWatchdog {
  #heardAt = -Infinity;
  #checking = false;
  #hadEndpoints = false;

  constructor(private readonly controller: Controller) {}

  heard(): void {
    this.#heardAt = performance.now();
  }

  /** Says what is wrong with the stick, if anything is. */
  async check(): Promise<string | undefined> {
    if (this.#checking || !this.#isQuiet()) return undefined;
    this.#checking = true;
    const endpoints = await endpointsOf(this.controller)
      .catch(() => endpointsOf(this.controller))
      .catch(() => 'mute' as const);
    this.#checking = false;
    if (endpoints === 'mute') return this.#isQuiet() ? 'It has stopped answering.' : undefined;
    // A stick that has rebooted behind an open port may answer, but has forgotten its endpoints and passes nothing on.
    if (endpoints === 0 && this.#hadEndpoints) return 'It has restarted.';
    if (endpoints) this.#hadEndpoints = true;
    return undefined;
  }

  #isQuiet(): boolean {
    return performance.now() - this.#heardAt >= QUIET;
  }
}

/** Counts the stick's endpoints. Every kind of stick answers this request, since herdsman's first start makes it too. */
async function endpointsOf(controller: Controller): Promise<number | undefined> {
  const answer = await controller.sendRaw({
    profileId: Zdo.ZDO_PROFILE_ID,
    ieeeAddress: controller.getDevicesByType('Coordinator')[0]?.ieeeAddr,
    networkAddress: ZSpec.COORDINATOR_ADDRESS,
    clusterKey: Zdo.ClusterId.ACTIVE_ENDPOINTS_REQUEST,
    zdoParams: [ZSpec.COORDINATOR_ADDRESS],
  });
  const [, body] = answer as [Zdo.Status, { endpointList: number[] }?];
  return body?.endpointList.length;
}
