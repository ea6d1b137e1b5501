// A kitchen timer. Arguments, after `--`: endpoint=URL, press=BUTTON (any number of times) and quit.
import QtQuick
import org.mozilla.Glean 1.0
import "generated/kitchenTimer.js" as Metrics
import "generated/pings.js" as Pings

Window {
    id: root

    readonly property var minutes: ({ tea: 3, egg: 6, pasta: 10 })
    property int secondsLeft: 0

    function argumentsNamed(name) {
        return Qt.application.arguments.filter(text => text.startsWith(name + "=")).map(text => text.slice(name.length + 1));
    }

    function press(button) {
        if (button === "report") {
            Pings.usage.submit();
            return;
        }
        secondsLeft = minutes[button] * 60;
        Metrics.presets[button].add();
        Metrics.started.record({ minutes: minutes[button] });
    }

    width: 400
    height: 160
    title: "Kitchen timer"
    visible: true

    Component.onCompleted: {
        Glean.initialize("kitchen-timer", true, { serverEndpoint: argumentsNamed("endpoint")[0], appDisplayVersion: "1.0" });
        Metrics.launches.add();
        argumentsNamed("press").forEach(press);
        if (Qt.application.arguments.includes("quit"))
            Glean.shutdown().then(() => Qt.quit());
    }

    Timer {
        interval: 1000
        repeat: true
        running: root.secondsLeft > 0
        onTriggered: root.secondsLeft--
    }

    Text {
        anchors.horizontalCenter: parent.horizontalCenter
        y: 20
        font.pixelSize: 48
        text: Math.floor(root.secondsLeft / 60) + ":" + String(root.secondsLeft % 60).padStart(2, "0")
    }

    Row {
        anchors.horizontalCenter: parent.horizontalCenter
        y: 100
        spacing: 10

        Component.onCompleted: ["tea", "egg", "pasta", "report"].forEach(name => button.createObject(this, { name }))
    }

    Component {
        id: button

        Rectangle {
            property string name

            width: 80
            height: 40
            color: "lightsteelblue"

            Text {
                anchors.centerIn: parent
                text: parent.name
            }

            TapHandler {
                onTapped: root.press(parent.name)
            }
        }
    }
}
