//! The logs of known programs are read with no keys for their columns or units. All are made up.

use super::*;

#[test]
fn each_source_of_packets_is_named_and_read() {
    let iperf = "Connecting to host 192.0.2.1, port 5201
[  5] local 192.0.2.7 port 40000 connected to 192.0.2.1 port 5201
[ ID] Interval           Transfer     Bitrate         Retr  Cwnd
[  5]   0.00-1.00   sec  9.00 KBytes  73.7 Kbits/sec    0   14 KBytes       (omitted)
[  5]   0.00-1.00   sec  1.00 KBytes  8.19 Kbits/sec    0   14 KBytes
[  7]   0.00-1.00   sec   100 Bytes    800 bits/sec     0   14 KBytes
[SUM]   0.00-1.00   sec  1.10 KBytes  8.99 Kbits/sec    0
- - - - - - - - - - - - - - - - - - - - - - - - -
[  5]   1.00-2.00   sec  2.00 KBytes  16.4 Kbits/sec    0   14 KBytes
- - - - - - - - - - - - - - - - - - - - - - - - -
[ ID] Interval           Transfer     Bitrate         Retr
[  5]   0.00-2.00   sec  3.00 KBytes  12.3 Kbits/sec    0             sender
[  7]   0.00-2.00   sec   100 Bytes    400 bits/sec

iperf Done.
";
    let usual = "0-1:800 0.5-1.5:2400";
    for (source, file, expected) in [
        (
            "ns-3's PHY",
            "% time\tcellId\tIMSI\tRNTI\tlayer\tmcs\tsize\trv\tndi\n0\t1\t1\t1\t0\t28\t100\t0\t1\n500\t1\t1\t1\t0\t28\t300\t0\t1\n",
            usual,
        ),
        (
            "ns-3's MAC",
            "% time\tcellId\tIMSI\tframe\tsframe\tRNTI\tmcs\tsize\n0\t1\t1\t1\t1\t1\t9\t100\n0.5\t1\t1\t51\t1\t1\t9\t300\n",
            usual,
        ),
        (
            "ns-3's RLC",
            "% start\tend\tIMSI\tnTxPDUs\tTxBytes\tRxBytes\tPduSize\n0\t0.5\t1\t1\t100\t90\t100\n0.5\t1\t1\t3\t300\t90\t100\n",
            usual,
        ),
        (
            "5G-LENA's packet",
            "Time\tdirection\tcellId\trnti\ttbSize\tSINR(dB)\n0\tUL\t1\t1\t100\t9\n0.5\tUL\t1\t1\t300\t9\n",
            usual,
        ),
        (
            "ffprobe's packets",
            "packet|pts_time=0.9|dts_time=0.0|size=100\npacket|pts_time=0.6|dts_time=0.5|size=300\n",
            usual,
        ),
        (
            "ffprobe's frames",
            "[FRAME]\npts_time=0.0\npkt_dts_time=N/A\npkt_size=100\n[/FRAME]\n[FRAME]\npts_time=0.5\npkt_dts_time=N/A\npkt_size=300\n[/FRAME]\n",
            usual,
        ),
        (
            "iperf3's intervals",
            r#"{"intervals": [{"sum": {"start": 0, "bytes": 100}}, {"sum": {"start": 0.5, "bytes": 300}}], "end": {"streams": [{"a": 1}, {"a": 2}]}}"#,
            usual,
        ),
        ("iperf3's report", iperf, "0-1:800 0-1:8192 1-2:16384"),
        (
            "Wireshark's",
            "\"No.\",\"Time\",\"Source\",\"Protocol\",\"Length\",\"Info\"\n\"1\",\"0.0\",\"192.0.2.7\",\"CoAP\",\"100\",\"CON, MID:1\"\n\"2\",\"0.5\",\"192.0.2.7\",\"CoAP\",\"300\",\"CON, MID:2\"\n",
            usual,
        ),
        (
            "tshark's",
            "frame.time_relative,frame.len\n0,100\n0.5,300\n",
            usual,
        ),
        (
            "PVGIS's",
            "Elevation (m): 250\nmonth,year\n1,2018\ntime(UTC),T2m,WS10m,bytes\n20180101:0000,2.04,0.7,100\n20180101:0001,1.98,0.8,300\n\nT2m: air temperature (degree Celsius)\n\nPVGIS, 2001-2025\n",
            "0-1:800 60-61:2400",
        ),
    ] {
        let read = || traffic_trace(file, "delay = 1");
        assert_eq!(packets(read()), expected, "{source}");
        assert!(told(read()).contains(source), "{source}");
    }
}

#[test]
fn each_source_of_gains_is_named_and_read() {
    let uplink = |second: u32, snr: &str| {
        format!(
            r#"{{"received_at":"2025-03-14T08:15:0{second}Z","uplink_message":{{"rx_metadata":[{{"rssi":-107{snr}}},{{"rssi":-115,"snr":-3}}]}}}}"#
        )
    };
    let uplinks = [uplink(0, ",\"snr\":20"), uplink(2, "")].join("\n");
    for (source, file, expected) in [
        (
            "ns-3's RSRP",
            "% time\tcellId\tIMSI\tRNTI\trsrp\tsinr\n0\t1\t1\t1\t3e-13\t100\n2\t2\t1\t5\t2e-13\t1\n",
            "0:100 2:1",
        ),
        (
            "ns-3's uplink",
            "% time\tcellId\tIMSI\tRNTI\tsinrLinear\n0\t1\t1\t1\t100\n2\t1\t1\t1\t1\n",
            "0:100 2:1",
        ),
        (
            "5G-LENA's SINR",
            "Time\tCellId\tRNTI\tBWPId\tSINR(dB)\n0\t1\t1\t0\t20\n2\t1\t1\t0\t0\n",
            "0:100 2:1",
        ),
        (
            "srsRAN's",
            "time;cc;rsrp;pl;dl_snr;dl_brate;ul_brate\n0;0;-80;80;20;1e6;2e5\n2000;0;-90;90;0;6e5;2e5\n#eof\n",
            "0:100 2:1",
        ),
        ("The Things Stack's", &uplinks, "0:100 2:1"),
        ("The Things Stack's", &uplink(0, ",\"snr\":20"), "0:100"),
    ] {
        let read = || channel_trace(file, "measured_at = 1");
        assert_eq!(steps(read()), expected, "{source}");
        assert!(told(read()).contains(source), "{source}");
    }
    let phone = "Time,CellID,IMSI,RNTI,RSRP,SINR\n0,1,1,1,-90,20\n";
    channel_trace(phone, "measured_at = 1").assert_steps("0:100");
}
