# Alert rules for Prometheus; docs/monitoring.md explains them. Name the scrape jobs hsync or hsync-SOMETHING.
groups:
  - name: hsync-daemons
    rules:
      - alert: HsyncDown
        expr: up{job=~"hsync.*"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          description: "Start the daemon. If it runs, its log says where it listens for HTTP."
      - alert: HsyncUnhealthy
        expr: hsync_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot do its job"
          description: "Its /healthz says why."
      - alert: HsyncReloadFailed
        expr: hsync_last_reload_successful == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} would not start with its configuration file as it is, or needs a restart for it"
          description: "Run the daemon's reload command, which lists the errors."
      - alert: HsyncRestarting
        expr: changes(hsync_start_timestamp_seconds[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting"
          description: "Its log says why it ends."
  - name: hsync-zones
    rules:
      - alert: HsyncZoneNotSafe
        expr: hsync_zone_condition == 3
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.zone }} is not safe at {{ $labels.instance }}"
          description: "The daemon's status for this zone says what to do."
      - alert: HsyncZoneNeedsAttention
        expr: hsync_zone_condition == 2
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }} needs you at {{ $labels.instance }}"
          description: "The daemon's status for this zone says what to do."
      - alert: HsyncZoneExpiring
        expr: >
          hsync_zone_expiry_timestamp_seconds - time() < time() - hsync_zone_refreshed_timestamp_seconds
          and hsync_zone_refresh_failing == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.zone }} is more than half-way to expiry at {{ $labels.instance }}"
          description: "No primary answers. Mend one, then run zone refresh."
      - alert: HsyncSignaturesOverdue
        expr: hsync_zone_rrsig_overdue_timestamp_seconds < time()
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "The signatures of {{ $labels.zone }} are not being replaced"
          description: "The signer's status for this zone says why, and when they expire."
  - name: hsync-agents
    rules:
      # The notification that draft-leon-dnsop-signaling-zone-owner-intent asks for in 14.4.3.
      - alert: HsyncPeerUnreachable
        expr: hsync_peer_alarm == 1
        labels: {severity: warning}
        annotations:
          summary: "The retries for {{ $labels.peer }} are spent, and no HELLO has completed"
          description: "The shared zones are served, but cannot roll keys or change NS. Run hsync-agent status and doctor, then call that provider."
      - alert: HsyncPeerNotOperational
        expr: hsync_peer_state{state="OPERATIONAL"} == 0 unless ignoring(state) hsync_peer_alarm == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "We have no contact with {{ $labels.peer }}"
          description: "Run hsync-agent peer ping."
      - alert: HsyncAgentProblem
        expr: hsync_agent_problems > 0 and hsync_healthy == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The agent {{ $labels.instance }} has a problem"
          description: "Its status names it."
      - alert: HsyncNoLeader
        expr: hsync_group_has_leader == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Group {{ $labels.group }} has no leader, so nobody updates the parent"
          description: "hsync-agent status shows which voters are out of reach."
      - alert: HsyncProcessStalled
        expr: time() - hsync_zone_process_blocked_timestamp_seconds > 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "A process in {{ $labels.zone }} has waited for more than a day"
          description: "The zone is safe. The agent's status for it names whom it waits for."
      - alert: HsyncParentBehind
        expr: hsync_zone_parent_behind == 1
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "The parent of {{ $labels.zone }} lacks a change"
          description: "The agent's status for this zone shows the change, and who must hand it in."
      - alert: HsyncContributionRejected
        expr: hsync_zone_verdicts{outcome="rejected"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Our contribution to {{ $labels.zone }} is rejected"
          description: "The agent's status for this zone says by whom, and why."
  - name: hsync-auditors
    rules:
      # The auditor has waited already, and the series has the finding's own severity.
      - alert: HsyncAuditFinding
        expr: hsync_audit_findings > 0
        annotations:
          summary: "{{ $labels.zone }} has the finding {{ $labels.kind }}"
          description: "The auditor's status for this zone says where, and what to do."
      - alert: HsyncAuditOverdue
        expr: time() - hsync_audit_checked_timestamp_seconds > hsync_audit_interval_seconds + 600
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is late in auditing {{ $labels.zone }}"
          description: "It has more zones, or more silent nameservers, than its audit.interval allows."
  - name: hsync-receivers
    rules:
      - alert: HsyncReceiverBacklog
        expr: time() - hsync_receiver_oldest_change_timestamp_seconds > 900
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot apply a change that it has accepted"
          description: "Its status names the child and the cause."
