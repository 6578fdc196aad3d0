# For `promtool test rules`. Each alert must stay quiet, fire, and where its cause passes, clear.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: the alarm for a peer whose retries are spent
    interval: 1m
    input_series:
      - {series: 'hsync_peer_alarm{instance="a",peer="agent.hare.test."}', values: 0x4 1x24 0x10}
      - {series: 'hsync_peer_state{instance="a",peer="agent.hare.test.",state="OPERATIONAL"}', values: 0x29 1x10}
    alert_rule_test:
      - {eval_time: 4m, alertname: HsyncPeerUnreachable}
      - eval_time: 5m
        alertname: HsyncPeerUnreachable
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: agent.hare.test.}
            exp_annotations:
              summary: The retries for agent.hare.test. are spent, and no HELLO has completed
              description: >-
                The shared zones are served, but cannot roll keys or change NS.
                Run hsync-agent status and doctor, then call that provider.
      - {eval_time: 25m, alertname: HsyncPeerNotOperational}
      - {eval_time: 30m, alertname: HsyncPeerUnreachable}

  - name: daemons
    interval: 1m
    input_series:
      - {series: 'up{job="hsync-signer",instance="a"}', values: 1 0x9 1x30}
      - {series: 'up{job="other",instance="b"}', values: 0x40}
      - {series: 'hsync_healthy{instance="c"}', values: 1 0x9 1x30}
      - {series: 'hsync_agent_problems{instance="c"}', values: 0 1x29 0x10}
      - {series: 'hsync_last_reload_successful{instance="d"}', values: 1 0x19 1x20}
    promql_expr_test:
      - expr: &firing count by (alertname, zone, instance) (ALERTS{alertstate="firing"})
        eval_time: 5m
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="HsyncDown",instance="a"}', value: 1}
          - {labels: '{alertname="HsyncUnhealthy",instance="c"}', value: 1}
      - expr: *firing
        eval_time: 11m
        exp_samples:
          - {labels: '{alertname="HsyncReloadFailed",instance="d"}', value: 1}
      - expr: *firing
        eval_time: 25m
      - expr: *firing
        eval_time: 26m
        exp_samples:
          - {labels: '{alertname="HsyncAgentProblem",instance="c"}', value: 1}
      - expr: *firing
        eval_time: 31m

  - name: restarts
    interval: 1m
    input_series:
      - {series: 'hsync_start_timestamp_seconds{instance="a"}', values: 0 60 120 180 240x40}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
      - expr: *firing
        eval_time: 4m
        exp_samples:
          - {labels: '{alertname="HsyncRestarting",instance="a"}', value: 1}
      - expr: *firing
        eval_time: 40m

  - name: a zone's condition
    interval: 1m
    input_series:
      - {series: 'hsync_zone_condition{zone="a."}', values: 1x39 2x39 3x4 0x5}
      - {series: 'hsync_zone_condition{zone="busy."}', values: 1x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 69m
      - expr: *firing
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="HsyncZoneNeedsAttention",zone="a."}', value: 1}
      - expr: *firing
        eval_time: 81m
        exp_samples:
          - {labels: '{alertname="HsyncZoneNotSafe",zone="a."}', value: 1}
      - expr: *firing
        eval_time: 85m

  - name: expiry
    interval: 1m
    input_series:
      - {series: 'hsync_zone_refreshed_timestamp_seconds{zone="a."}', values: 0x59 3600x5}
      - {series: 'hsync_zone_expiry_timestamp_seconds{zone="a."}', values: 3600x59 7200x5}
      - {series: 'hsync_zone_refresh_failing{zone="a."}', values: 1x59 0x5}
      - {series: 'hsync_zone_rrsig_overdue_timestamp_seconds{zone="b."}', values: 1800x59 90000x5}
    promql_expr_test:
      - expr: *firing
        eval_time: 35m
      - expr: *firing
        eval_time: 36m
        exp_samples:
          - {labels: '{alertname="HsyncZoneExpiring",zone="a."}', value: 1}
      - expr: *firing
        eval_time: 46m
        exp_samples:
          - {labels: '{alertname="HsyncZoneExpiring",zone="a."}', value: 1}
          - {labels: '{alertname="HsyncSignaturesOverdue",zone="b."}', value: 1}
      - expr: *firing
        eval_time: 60m

  - name: peers, groups and contributions
    interval: 1m
    input_series:
      - {series: 'hsync_peer_state{instance="a",peer="p.",state="OPERATIONAL"}', values: 1 0x19 1x30}
      - {series: 'hsync_peer_state{instance="a",peer="p.",state="NEEDED"}', values: 0x50}
      - {series: 'hsync_peer_alarm{instance="a",peer="p."}', values: 0x50}
      - {series: 'hsync_group_has_leader{instance="a",group="g"}', values: 1 0x39 1x10}
      - {series: 'hsync_zone_verdicts{zone="a.",outcome="rejected"}', values: 0 1x12 0x40}
      - {series: 'hsync_zone_verdicts{zone="a.",outcome="applied"}', values: 4x50}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
      - expr: *firing
        eval_time: 11m
        exp_samples:
          - {labels: '{alertname="HsyncContributionRejected",zone="a."}', value: 1}
      - expr: *firing
        eval_time: 16m
        exp_samples:
          - {labels: '{alertname="HsyncPeerNotOperational",instance="a"}', value: 1}
      - expr: *firing
        eval_time: 30m
      - expr: *firing
        eval_time: 31m
        exp_samples:
          - {labels: '{alertname="HsyncNoLeader",instance="a"}', value: 1}
      - expr: *firing
        eval_time: 41m

  - name: slow processes
    interval: 1m
    input_series:
      - {series: 'hsync_zone_process_blocked_timestamp_seconds{zone="a."}', values: 0x1510 stale}
      - {series: 'hsync_zone_parent_behind{zone="b."}', values: 0 1x369 0x10}
      - {series: 'hsync_receiver_oldest_change_timestamp_seconds{instance="a"}', values: 0x20 stale}
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
      - expr: *firing
        eval_time: 16m
        exp_samples:
          - {labels: '{alertname="HsyncReceiverBacklog",instance="a"}', value: 1}
      - expr: *firing
        eval_time: 6h
      - expr: *firing
        eval_time: 6h1m
        exp_samples:
          - {labels: '{alertname="HsyncParentBehind",zone="b."}', value: 1}
      - expr: *firing
        eval_time: 25h
      - expr: *firing
        eval_time: 25h1m
        exp_samples:
          - {labels: '{alertname="HsyncProcessStalled",zone="a."}', value: 1}
      - expr: *firing
        eval_time: 25h12m

  - name: an auditor's findings
    interval: 1m
    input_series:
      - {series: 'hsync_audit_findings{zone="a.",kind="key-missing",severity="critical"}', values: 0 1 1 0x20}
      - {series: 'hsync_audit_checked_timestamp_seconds{zone="a."}', values: 0x14 900x5}
      - {series: 'hsync_audit_interval_seconds{zone="a."}', values: 60x20}
    alert_rule_test:
      - eval_time: 1m
        alertname: HsyncAuditFinding
        exp_alerts:
          - exp_labels: {severity: critical, zone: a., kind: key-missing}
            exp_annotations:
              summary: a. has the finding key-missing
              description: The auditor's status for this zone says where, and what to do.
    promql_expr_test:
      - expr: *firing
        eval_time: 0m
      - expr: *firing
        eval_time: 11m
      - expr: *firing
        eval_time: 12m
        exp_samples:
          - {labels: '{alertname="HsyncAuditOverdue",zone="a."}', value: 1}
      - expr: *firing
        eval_time: 15m
